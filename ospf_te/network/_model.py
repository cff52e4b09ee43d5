"""The snapshot that every source produces and everything else reads."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

from ospf_te.base import InputError, did_you_mean

BACKBONE = "0.0.0.0"
LAN_PREFIX = "lan:"
V3_SUFFIX = "@v3"  # on the routers, areas and LANs of the OSPFv3 half of a dual-stack network
MAX_COST = 65535  # the metric field has 16 bits
DRAIN_COST = 65535  # RFC 6987: a link at this cost carries traffic only as a last resort

Costs: TypeAlias = Mapping[str, int]
"""A cost for each of some interfaces, keyed by `Link.interface`."""


def is_backbone(area: str) -> bool:
    return area.removesuffix(V3_SUFFIX) == BACKBONE


@dataclass(frozen=True, slots=True)
class Router:
    id: str
    name: str | None = None
    position: tuple[float, float] | None = None  # x east, y north
    abr: bool = False
    asbr: bool = False
    max_paths: int | None = None  # how many equal-cost next hops it installs; None: all
    transit: bool = True  # OSPFv3's R bit; without it, its links have DRAIN_COST
    twin: str | None = None  # dual stack: the same device in the other version


@dataclass(frozen=True, slots=True)
class Lan:
    """A transit network. Its members are the routers with a link to it; leaving it costs 0."""

    id: str  # starts with LAN_PREFIX
    area: str = BACKBONE
    prefix: str | None = None
    more_prefixes: tuple[str, ...] = ()  # OSPFv3 allows several


@dataclass(frozen=True, slots=True)
class Link:
    """One direction of a link that passed the two-way check.

    `id` and `interface` are unique in the network and survive cost changes, DR changes and
    restarts. A cost belongs to an interface: point-to-multipoint links share one.
    """

    id: str
    source: str  # a router id
    target: str  # a router id or a LAN id
    cost: int
    interface: str
    area: str = BACKBONE
    address: str | None = None  # OSPFv2's Link Data (an ifIndex if unnumbered), or link-local
    capacity: float | None = None  # bit/s
    virtual: bool = False  # its cost follows the transit area and cannot be set
    reverse: str | None = None  # the id of the same wire's other direction, where known
    name: str | None = None  # from the configuration, for a link whose id comes from an LSA
    srlg: tuple[str, ...] = ()  # the shared-risk groups that it is in
    version: int = 2  # of OSPF
    interface_id: int | None = None  # OSPFv3's, which is often the ifIndex
    subnet: str | None = None  # OSPFv3: the link's prefix, where the LSAs allow only one answer
    twin: str | None = None  # dual stack: the same interface's link in the other version

    @property
    def to_lan(self) -> bool:
        return self.target.startswith(LAN_PREFIX)


class PrefixKind(StrEnum):
    STUB = "stub"
    SUMMARY = "summary"  # LSA type 3
    ASBR_SUMMARY = "asbr-summary"  # LSA type 4; `prefix` holds the ASBR's router id
    EXTERNAL = "external"  # LSA type 5; it belongs to no area
    NSSA = "nssa"  # LSA type 7


@dataclass(frozen=True, slots=True)
class Prefix:
    """One router's advertisement of one destination."""

    prefix: str  # CIDR
    router: str
    metric: int
    kind: PrefixKind = PrefixKind.STUB
    area: str | None = BACKBONE
    interface: str | None = None  # a link's own subnet: the metric follows this interface's cost
    metric_type: int = 1  # 1 or 2, for external and NSSA prefixes
    forward: str | None = None  # a non-zero forwarding address


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic from one router to another, by their ids."""

    source: str
    target: str
    rate: float  # bit/s
    place: str = field(default="", compare=False)
    time: str = ""  # which matrix of a series it is in


class Arc(NamedTuple):
    """One forwarding hop from router to router. A link to a LAN has one for each neighbour."""

    source: str
    target: str
    link: str


@dataclass(frozen=True)
class Network:
    """An OSPF domain at one moment."""

    routers: tuple[Router, ...]
    links: tuple[Link, ...]
    lans: tuple[Lan, ...] = ()
    prefixes: tuple[Prefix, ...] = ()
    stub_areas: frozenset[str] = frozenset()  # stub or NSSA: no type-5 LSAs reach them
    warnings: tuple[str, ...] = ()
    incomplete: tuple[str, ...] = ()  # what is known to be missing, and how to get it
    drain_cost: int = DRAIN_COST  # operators cost a link out with this, or more
    unreachable: tuple[tuple[str, ...], ...] = ()  # islands of routers whose LSAs are stale
    rfc1583: bool = True  # RFC1583Compatibility: OSPFv2 chooses among externals by cost alone
    beyond_split: tuple[str, ...] = ()  # in the far part of a split area, but reached in another

    @cached_property
    def router_by_id(self) -> Mapping[str, Router]:
        return {router.id: router for router in self.routers}

    @cached_property
    def link_by_id(self) -> Mapping[str, Link]:
        return {link.id: link for link in self.links}

    @cached_property
    def links_by_interface(self) -> Mapping[str, tuple[Link, ...]]:
        grouped: defaultdict[str, list[Link]] = defaultdict(list)
        for link in self.links:
            grouped[link.interface].append(link)
        return {interface: tuple(links) for interface, links in grouped.items()}

    @cached_property
    def costs(self) -> Costs:
        return {link.interface: link.cost for link in self.links}

    @cached_property
    def areas(self) -> tuple[str, ...]:
        """The areas that have links."""
        return tuple(sorted({link.area for link in self.links}))

    @cached_property
    def groups(self) -> Mapping[str, tuple[Link, ...]]:
        """The links of each shared-risk group."""
        grouped: defaultdict[str, list[Link]] = defaultdict(list)
        for link in self.links:
            for name in link.srlg:
                grouped[name].append(link)
        return {name: tuple(links) for name, links in grouped.items()}

    @cached_property
    def arcs_from(self) -> Mapping[str, tuple[Arc, ...]]:
        """Each router's forwarding hops, with LANs stepped over."""
        members: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for link in self.links:
            if link.to_lan:
                members[link.target][link.source] = None
        arcs: dict[str, list[Arc]] = {router.id: [] for router in self.routers}
        for link in self.links:
            for neighbour in members[link.target] if link.to_lan else (link.target,):
                if neighbour != link.source:
                    arcs[link.source].append(Arc(link.source, neighbour, link.id))
        return {router: tuple(found) for router, found in arcs.items()}

    @cached_property
    def _ids_by_name(self) -> Mapping[str, list[str]]:
        ids: defaultdict[str, list[str]] = defaultdict(list)
        for router in self.routers:
            if router.name is not None:
                ids[router.name].append(router.id)
        return dict(ids)

    def find_router(self, text: str, place: str) -> str:
        """The id of the router that a user calls `text`. `place` opens the error message."""
        if text in self.router_by_id:
            return text
        ids = self._ids_by_name.get(text, [])
        if len(ids) > 1:
            raise InputError(f"'{text}' names {' and '.join(ids)}; use a router id", place=place)
        if not ids:
            hint = did_you_mean(text, [*self.router_by_id, *self._ids_by_name])
            raise InputError(f"unknown router '{text}'{hint}", place=place)
        return ids[0]

    def label(self, node: str) -> str:
        """What to call a router or a LAN in front of a person."""
        router = self.router_by_id.get(node)
        return router.name if router and router.name else node

    def areas_of(self, router: str) -> set[str]:
        return {self.link_by_id[arc.link].area for arc in self.arcs_from[router]}

    def is_drained(self, cost: int) -> bool:
        """Whether a link with this cost is out of service."""
        return cost >= self.drain_cost

    def floods_into(self, prefix: Prefix, area: str) -> bool:
        """Whether this is an external route that the routers of an area hear of."""
        if prefix.kind is PrefixKind.NSSA:
            return prefix.area == area
        return prefix.kind is PrefixKind.EXTERNAL and area not in self.stub_areas

    @cached_property
    def is_dual_stack(self) -> bool:
        return any(router.id.endswith(V3_SUFFIX) for router in self.routers)

    def with_twins(self, links: Iterable[Link]) -> tuple[Link, ...]:
        """These links, and the same interfaces' links in the other version."""
        found = {link.id: link for link in links}
        twins = (self.link_by_id.get(link.twin or "") for link in tuple(found.values()))
        return tuple((found | {twin.id: twin for twin in twins if twin}).values())

    def with_twin_costs(self, costs: Costs) -> dict[str, int]:
        """These costs, also for each twin that has the same cost now and is given no other."""
        pairs = (
            (k, self.link_by_id[k.twin]) for k in self.links if k.twin and k.interface in costs
        )
        return {b.interface: costs[a.interface] for a, b in pairs if a.cost == b.cost} | dict(costs)

    def only(self, version: int) -> Self:
        """One half of a dual-stack network, with its ids unchanged. Any other network as it is."""
        if not self.is_dual_stack:
            return self

        def kept(name: str) -> bool:
            return name.endswith(V3_SUFFIX) == (version == 3)

        return replace(
            self,
            routers=tuple(replace(r, twin=None) for r in self.routers if kept(r.id)),
            links=tuple(replace(k, twin=None) for k in self.links if kept(k.source)),
            lans=tuple(lan for lan in self.lans if kept(lan.area)),
            prefixes=tuple(prefix for prefix in self.prefixes if kept(prefix.router)),
            stub_areas=frozenset(filter(kept, self.stub_areas)),
            unreachable=tuple(island for island in self.unreachable if kept(island[0])),
            beyond_split=tuple(filter(kept, self.beyond_split)),
        )

    def with_costs(self, costs: Costs) -> Self:
        """This network once these interfaces have these costs. Unknown interfaces are ignored."""
        links = tuple(
            replace(link, cost=costs[link.interface]) if link.interface in costs else link
            for link in self.links
        )
        prefixes = tuple(
            replace(prefix, metric=costs[prefix.interface])
            if prefix.interface is not None and prefix.interface in costs
            else prefix
            for prefix in self.prefixes
        )
        return replace(self, links=links, prefixes=prefixes)

    def with_names(self, names: Mapping[str, str]) -> Self:
        """This network with names, keyed by router id, that the LSAs do not carry."""
        routers = tuple(replace(r, name=names.get(r.id, r.name)) for r in self.routers)
        return replace(self, routers=routers)
