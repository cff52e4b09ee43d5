"""Things about a network that are legal, and more often a mistake than not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ospf_te.network._model import MAX_LINK_METRIC, Network, PrefixKind

_EXAMPLES = 5


def some(items: Sequence[str]) -> str:
    """The first few items, for a message."""
    rest = len(items) - _EXAMPLES
    return ", ".join(items[:_EXAMPLES]) + (f" and {rest} more" if rest > 0 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("x") else "s")


def audit(network: Network) -> list[str]:
    return [*_shared_subnets(network), *_odd_costs(network), *_islands(network)]


def _shared_subnets(network: Network) -> Iterator[str]:
    wires: defaultdict[str, dict[frozenset[str], None]] = defaultdict(dict)
    for lan in network.lans:
        wires[lan.prefix or lan.id][frozenset({lan.id})] = None
    for prefix in network.prefixes:
        if prefix.kind is PrefixKind.STUB and not prefix.prefix.endswith("/32"):
            links = network.links_by_interface.get(prefix.interface or "", ())
            far = [
                k
                for link in links
                for k in network.arcs_from[link.target]
                if k.link == link.reverse
            ]
            multipoint = any(
                len(network.links_by_interface[network.link_by_id[k.link].interface]) > 1
                for k in far
            )
            if len(links) == 1 and not multipoint:
                wires[prefix.prefix][frozenset({links[0].id, links[0].reverse or links[0].id})] = (
                    None
                )
    for subnet, users in wires.items():
        if len(users) > 1:
            yield f"subnet {subnet} is used on {len(users)} links: {some([min(u) for u in users])}"


def _odd_costs(network: Network) -> Iterator[str]:
    uneven, drained, free = [], [], []
    for link in network.links:
        name = f"{network.label(link.source)}→{network.label(link.target)}"
        back = network.link_by_id.get(link.reverse or "")
        if link.cost == MAX_LINK_METRIC:
            drained.append(name)
        elif link.cost == 0:
            free.append(name)
        elif back and link.cost < back.cost < MAX_LINK_METRIC:
            uneven.append(f"{name} ({link.cost}, back {back.cost})")
    if uneven:
        yield f"asymmetric costs on {counted(len(uneven), 'link')}: {some(uneven)}"
    if drained:
        yield f"{counted(len(drained), 'link')} drained at cost {MAX_LINK_METRIC}: {some(drained)}"
    if free:
        yield f"cost 0, which OSPF does not allow, on {some(free)}"


def _islands(network: Network) -> Iterator[str]:
    unseen = dict.fromkeys(router.id for router in network.routers)
    islands = []
    while unseen:
        island = [unseen.popitem()[0]]
        for router in island:
            for arc in network.arcs_from[router]:
                if arc.target in unseen:
                    del unseen[arc.target]
                    island.append(arc.target)
        islands.append(island)
    if len(islands) > 1:
        islands.sort(key=len)
        apart = sorted(network.label(router) for island in islands[:-1] for router in island)
        yield f"the network is in {len(islands)} parts; cut off from the largest: {some(apart)}"
