"""Which LSAs to believe. Those from beyond a split stay in a database for up to an hour."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from ospf_te.network._components import component_labels
from ospf_te.network._model import Link, Network


def reachable_part(network: Network, vantage: Collection[str]) -> Network:
    """The network without the links and prefixes whose LSAs no longer flood to a vantage router.

    Every router stays listed; those that are cut off altogether are in `unreachable`. With no
    vantage router in the network, nothing can be told, and it comes back unchanged.
    """
    known = [network.router_by_id[name] for name in vantage if name in network.router_by_id]
    viewers = {name for router in known for name in (router.id, router.twin) if name}
    if not viewers:
        return network
    parts = _parts_of_areas(network)
    seen_areas = {area for area, routers in parts if routers & viewers}
    # An area that no vantage router is in came from a file or a capture: follow its ABRs.
    reached, fresh = set(viewers), set[tuple[str, str]]()
    while joined := [
        (area, routers)
        for area, routers in parts
        if routers & (viewers if area in seen_areas else reached)
    ]:
        fresh.update((area, router) for area, routers in joined for router in routers)
        reached.update(*(routers for _, routers in joined))
        parts = [part for part in parts if part not in joined]
    lost = {router.id for router in network.routers} - reached
    if not parts and not lost:
        return network
    stale = {(area, router) for area, routers in parts for router in routers}
    links = tuple(link for link in network.links if (link.area, link.source) in fresh)
    lans = {link.target for link in links}
    among_lost = (link for link in network.links if link.source in lost)
    return replace(
        network,
        links=links,
        lans=tuple(lan for lan in network.lans if lan.id in lans),
        prefixes=tuple(
            p for p in network.prefixes if p.router not in lost and (p.area, p.router) not in stale
        ),
        unreachable=tuple(sorted(tuple(sorted(part)) for part in _components(lost, among_lost))),
        beyond_split=tuple(sorted({r for _, part in parts if len(part) > 1 for r in part} - lost)),
    )


def _parts_of_areas(network: Network) -> list[tuple[str, set[str]]]:
    links: defaultdict[str, list[Link]] = defaultdict(list)
    for link in network.links:
        links[link.area].append(link)
    return [
        (area, routers)
        for area, own in links.items()
        for routers in _components({link.source for link in own}, own)
    ]


def _components(routers: set[str], links: Iterable[Link]) -> list[set[str]]:
    index = {router: number for number, router in enumerate(routers)}
    edges = [(index[k.source], index.setdefault(k.target, len(index))) for k in links]
    parts: defaultdict[int, set[str]] = defaultdict(set)
    for router, label in zip(routers, component_labels(len(index), edges).tolist(), strict=False):
        parts[label].add(router)
    return list(parts.values())
