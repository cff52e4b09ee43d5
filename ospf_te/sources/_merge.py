"""Several networks into one. Where they disagree the first wins; later ones fill gaps."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from ospf_te.base import abbreviate
from ospf_te.network import Link, Network
from ospf_te.ospf import pair_directions


def merge(networks: Sequence[Network]) -> Network:
    return _two_way(reduce(_add, networks))


def with_router_details(network: Network, details: Network, source: str) -> Network:
    """Names and positions from a file that has no links. They replace the LSAs' host names."""
    routers = dict(network.router_by_id)
    ids = {router.name: router.id for router in network.routers} | {each: each for each in routers}
    for router in details.routers:
        if held := routers.get(ids.get(router.id, "")):
            routers[held.id] = replace(
                held,
                name=router.name or held.name,
                position=router.position or held.position,
                max_paths=router.max_paths or held.max_paths,
            )
    unknown = [router.id for router in details.routers if router.id not in ids]
    warnings = [f"{source}: not in the network: {abbreviate(unknown)}"] if unknown else []
    return replace(
        network,
        routers=tuple(routers.values()),
        warnings=(*network.warnings, *warnings),
        drain_cost=min(network.drain_cost, details.drain_cost),
        rfc1583=network.rfc1583 and details.rfc1583,
    )


def _add(known: Network, more: Network) -> Network:
    routers = dict(known.router_by_id)
    by_name = {router.name: router.id for router in known.routers}
    same = {r.id: r.id if r.id in routers else by_name.get(r.id, r.id) for r in more.routers}
    for router in more.routers:
        held = routers.setdefault(same[router.id], router)
        routers[held.id] = replace(
            held,
            name=held.name or router.name,
            position=held.position or router.position,
            max_paths=held.max_paths or router.max_paths,
        )

    links, warnings = dict(known.link_by_id), []
    unmatched: defaultdict[tuple[str, str], list[Link]] = defaultdict(list)
    for link in known.links:
        unmatched[link.source, link.target].append(link)
    for link in more.links:
        link = replace(link, source=same[link.source], target=same.get(link.target, link.target))
        twin = _take_twin(link, unmatched[link.source, link.target])
        if twin is None:
            while link.id in links:
                link = replace(link, id=f"{link.id}'", interface=f"{link.interface}'")
            links[link.id] = link
            continue
        links[twin.id] = replace(
            twin, capacity=twin.capacity or link.capacity, srlg=twin.srlg or link.srlg
        )
        if twin.cost != link.cost:
            warnings.append(
                f"the sources disagree on {twin.id}: cost {twin.cost} is used, not {link.cost}"
            )
    prefixes = (replace(p, router=same.get(p.router, p.router)) for p in more.prefixes)
    unique = {replace(p, metric=0): p for p in (*prefixes, *known.prefixes)}
    return Network(
        tuple(routers.values()),
        tuple(links.values()),
        tuple({lan.id: lan for lan in (*more.lans, *known.lans)}.values()),
        tuple(unique.values()),
        known.stub_areas | more.stub_areas,
        tuple(dict.fromkeys([*known.warnings, *more.warnings, *warnings])),
        tuple(dict.fromkeys([*known.incomplete, *more.incomplete])),
        min(known.drain_cost, more.drain_cost),
        (*known.unreachable, *more.unreachable),
        known.rfc1583 and more.rfc1583,
        (*known.beyond_split, *more.beyond_split),
    )


def _take_twin(link: Link, between_same_routers: list[Link]) -> Link | None:
    """The same link in the other source: by id, by address, or else by order."""
    possible = [
        other
        for other in between_same_routers
        if None in (link.address, other.address) or link.address == other.address
    ]
    twin = min(possible, key=lambda k: (k.id != link.id, k.address != link.address), default=None)
    if twin is not None:
        between_same_routers.remove(twin)
    return twin


def _two_way(network: Network) -> Network:
    """OSPF's two-way check, which links from files have not had yet."""
    directions = {(link.source, link.target, link.area) for link in network.links}
    links, warnings = [], []
    for link in network.links:
        if not link.to_lan and (link.target, link.source, link.area) not in directions:
            source, target = network.label(link.source), network.label(link.target)
            warnings.append(f"one-way link from {source} to {target}: OSPF does not use it")
            continue
        back = network.link_by_id.get(link.reverse or "")
        paired = back and (back.source, back.target, back.reverse) == (
            link.target,
            link.source,
            link.id,
        )
        links.append(link if paired or not link.reverse else replace(link, reverse=None))
    return replace(
        network, links=tuple(pair_directions(links)), warnings=(*network.warnings, *warnings)
    )
