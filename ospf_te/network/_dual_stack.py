"""OSPFv2 and OSPFv3 as one network.

The two versions route apart, so the dual-stack network is their disjoint union. OSPFv3's routers,
areas and LANs take the suffix `@v3`, and no link joins the halves. Whatever solves, orders or
pushes costs then treats both correctly without knowing of versions. `twin` says what is the same
device or the same interface.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType

from ospf_te.base import abbreviate, counted
from ospf_te.network._model import V3_SUFFIX, Link, Network, PrefixKind

_NOTHING: Mapping[str, str] = MappingProxyType({})


def dual_stack(
    v2: Network,
    v3: Network,
    v3_ids: Mapping[str, str] = _NOTHING,
    interface_names: Mapping[str, str] = _NOTHING,
) -> Network:
    """Join the versions. OSPFv3's half takes names, positions and capacities from OSPFv2's.

    `v3_ids` has the OSPFv3 router ids that differ, by OSPFv2 router id. `interface_names`, by link
    id, tell parallel links apart; without them, only links that cannot be confused are paired.
    """
    v3 = _with_suffix(v3)
    wanted = ((r.id, v3_ids.get(r.id, r.id) + V3_SUFFIX) for r in v2.routers)
    devices = {mine: theirs for mine, theirs in wanted if theirs in v3.router_by_id}
    routers = {router.id: router for router in (*v2.routers, *v3.routers)}
    for mine, theirs in devices.items():
        router = routers[mine] = replace(routers[mine], twin=theirs)
        routers[theirs] = replace(
            routers[theirs],
            name=router.name + V3_SUFFIX if router.name else routers[theirs].name,
            position=router.position,
            max_paths=router.max_paths,
            twin=mine,
        )
    links = {link.id: link for link in (*v2.links, *v3.links)}
    for mine, theirs in _pair_links(v2, v3, devices, interface_names).items():
        link = links[mine] = replace(links[mine], twin=theirs)
        links[theirs] = replace(
            links[theirs],
            address=link.address,  # routers find an interface by its IPv4 address most easily
            capacity=link.capacity,
            name=link.name and link.name + V3_SUFFIX,
            srlg=link.srlg,
            twin=mine,
        )
    return replace(
        v2,
        routers=tuple(routers.values()),
        links=tuple(links.values()),
        lans=v2.lans + v3.lans,
        prefixes=v2.prefixes + v3.prefixes,
        stub_areas=v2.stub_areas | v3.stub_areas,
        warnings=(*v2.warnings, *(f"OSPFv3: {warning}" for warning in v3.warnings)),
        incomplete=tuple(dict.fromkeys(v2.incomplete + v3.incomplete)),
        unreachable=v2.unreachable + v3.unreachable,
        beyond_split=v2.beyond_split + v3.beyond_split,
    )


def _with_suffix(network: Network) -> Network:
    tag = V3_SUFFIX
    return replace(
        network,
        routers=tuple(
            replace(r, id=r.id + tag, name=r.name and r.name + tag) for r in network.routers
        ),
        links=tuple(
            replace(k, source=k.source + tag, target=k.target + tag, area=k.area + tag, version=3)
            for k in network.links
        ),
        lans=tuple(replace(lan, id=lan.id + tag, area=lan.area + tag) for lan in network.lans),
        prefixes=tuple(
            replace(
                p,
                prefix=p.prefix + tag if p.kind is PrefixKind.ASBR_SUMMARY else p.prefix,
                router=p.router + tag,
                area=p.area and p.area + tag,
            )
            for p in network.prefixes
        ),
        stub_areas=frozenset(area + tag for area in network.stub_areas),
        unreachable=tuple(tuple(name + tag for name in part) for part in network.unreachable),
        beyond_split=tuple(name + tag for name in network.beyond_split),
    )


def _neighbours(network: Network, router: str) -> dict[str, set[str]]:
    """Whom each of a router's real links reaches."""
    reached: defaultdict[str, set[str]] = defaultdict(set)
    for arc in network.arcs_from[router]:
        if not network.link_by_id[arc.link].virtual:
            reached[arc.link].add(arc.target)
    return reached


def _pair_links(
    v2: Network, v3: Network, devices: Mapping[str, str], names: Mapping[str, str]
) -> dict[str, str]:
    """OSPFv3 link ids, by OSPFv2 link id."""
    candidates: list[tuple[Link, Link, bool]] = []  # and whether they reach the same routers
    for router, twin in devices.items():
        theirs = _neighbours(v3, twin)
        for mine, reached in _neighbours(v2, router).items():
            far = {devices[name] for name in reached if name in devices}
            candidates += [
                (v2.link_by_id[mine], v3.link_by_id[other], far == others)
                for other, others in theirs.items()
                if far & others and len({names.get(mine), names.get(other)} - {None}) < 2
            ]
    pairs: dict[str, str] = {}
    rules: tuple[Callable[[Link, Link, bool], bool], ...] = (  # the surest first
        lambda a, b, _: a.id in names and b.id in names,
        lambda a, b, _: a.reverse in pairs and pairs[a.reverse] == b.reverse,
        lambda a, b, same: same and a.to_lan == b.to_lan,
        lambda a, b, same: same,
        lambda a, b, _: True,
    )
    for rule in rules:
        fitting = [(a.id, b.id) for a, b, same in candidates if rule(a, b, same)]
        offers = Counter(name for pair in fitting for name in pair)
        pairs |= {a: b for a, b in fitting if offers[a] == offers[b] == 1}
        taken = set(pairs.values())
        candidates = [c for c in candidates if c[0].id not in pairs and c[1].id not in taken]
    return pairs


def ambiguous_links(network: Network) -> list[Link]:
    """Links without a twin that could have one: only their interfaces' names can pair them."""
    single = {link.id for link in network.links if link.twin is None and not link.virtual}
    arcs = [arc for own in network.arcs_from.values() for arc in own if arc.link in single]
    ends, routers = {arc[:2] for arc in arcs}, network.router_by_id
    found = (a.link for a in arcs if (routers[a.source].twin, routers[a.target].twin) in ends)
    return [network.link_by_id[name] for name in dict.fromkeys(found)]


def version_differences(network: Network) -> list[str]:
    """Where the halves of a dual-stack network disagree, so that IPv4 and IPv6 may part."""
    return list(_differences(network)) if network.is_dual_stack else []


def _differences(network: Network) -> Iterator[str]:
    def named(link: Link) -> str:
        ends = (network.label(end).removesuffix(V3_SUFFIX) for end in (link.source, link.target))
        return "→".join(ends)

    ambiguous = {link.id for link in ambiguous_links(network)}
    for version in (2, 3):
        half = network.only(version)
        alone = {r.id for r in half.routers if network.router_by_id[r.id].twin is None}
        if alone:
            labels = sorted(network.label(name).removesuffix(V3_SUFFIX) for name in alone)
            yield f"{counted(len(alone), 'router')} in OSPFv{version} only: {abbreviate(labels)}"
        single = [
            named(link)
            for link in half.links
            if not (network.link_by_id[link.id].twin or link.virtual or link.id in ambiguous)
            and not {link.source, link.target} & alone
        ]
        if single:
            yield f"{counted(len(single), 'link')} in OSPFv{version} only: {abbreviate(single)}"
    if ambiguous:
        yield (
            f"cannot tell which interfaces these links share: {abbreviate(sorted(ambiguous))}; "
            "name them under the router's 'interfaces'"
        )
    pairs = [(k, network.link_by_id[k.twin]) for k in network.links if k.twin and k.version == 2]
    if costs := [f"{named(a)} ({a.cost}, OSPFv3 {b.cost})" for a, b in pairs if a.cost != b.cost]:
        yield f"the versions' costs differ on {counted(len(costs), 'link')}: {abbreviate(costs)}"
    if areas := [named(a) for a, b in pairs if a.area + V3_SUFFIX != b.area]:
        yield f"the versions' areas differ on {counted(len(areas), 'link')}: {abbreviate(areas)}"
