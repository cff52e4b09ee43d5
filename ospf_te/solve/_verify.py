"""The check that every answer passes: shortest paths, proven in integers.

It shares nothing with the search but the graph. The distances come from scipy and are not trusted:
they are accepted only if they solve Bellman's equations exactly, which with positive costs has one
solution.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from ospf_te._errors import UndecidedError
from ospf_te.network._graph import UNREACHABLE, Flags, Graph, Ints
from ospf_te.network._model import MAX_LINK_METRIC
from ospf_te.solve._problem import Fixed, Kept, Problem, Range, Symmetric

Pair: TypeAlias = tuple[int, int]
_TARGETS_AT_A_TIME = 64  # keeps the slack table in the processor's cache


class VerificationError(AssertionError):
    """Costs failed the check. That is our bug; they go no further."""


class Routes(NamedTuple):
    """A pair's shortest paths."""

    arcs: tuple[int, ...]  # far from the target first
    paths: int


def shortest_routes(graph: Graph, costs: Ints, pairs: Collection[Pair]) -> dict[Pair, Routes]:
    sources: dict[int, list[int]] = {}
    for source, target in pairs:
        sources.setdefault(target, []).append(source)
    targets = list(sources)
    first, head = graph.first_arc.tolist(), graph.head.tolist()
    found = {}
    for start in range(0, len(targets), _TARGETS_AT_A_TIME):
        batch = targets[start : start + _TARGETS_AT_A_TIME]
        distances = graph.distances(costs, batch)
        for target, row, hops in zip(
            batch, distances, _proven(graph, costs, batch, distances), strict=True
        ):
            for source in sources[target]:
                found[source, target] = _walk(first, head, row, hops, source)
    return found


def _proven(graph: Graph, costs: Ints, targets: list[int], distances: Ints) -> Flags:
    slack = graph.slack(costs, distances)
    hops: Flags = slack == 0
    explained = distances == UNREACHABLE
    rows, arcs = np.nonzero(hops)
    explained[rows, graph.tail[arcs]] = True
    ends = np.arange(len(targets)), targets
    explained[ends] = distances[ends] == 0
    if slack.min() < 0 or not explained.all():
        raise VerificationError("the distances do not solve Bellman's equations")
    return hops


def _walk(first: list[int], head: list[int], distance: Ints, hops: Flags, source: int) -> Routes:
    if distance.item(source) == UNREACHABLE:
        return Routes((), 0)
    onward: dict[int, list[int]] = {}
    pending = [source]
    while pending:
        router = pending.pop()
        if router not in onward:
            onward[router] = [a for a in range(first[router], first[router + 1]) if hops.item(a)]
            pending += [head[arc] for arc in onward[router]]
    nearest_first = sorted(onward, key=distance.item)
    paths: dict[int, int] = {}  # counted on the DAG: there can be exponentially many
    for router in nearest_first:
        paths[router] = sum(paths[head[arc]] for arc in onward[router]) or 1
    return Routes(tuple(a for r in reversed(nearest_first) for a in onward[r]), paths[source])


def verify(problem: Problem, costs: Ints, allowed: Mapping[int, set[int]]) -> dict[Pair, Routes]:
    """Each pair's routes, once it is shown that they are right and the limits hold.

    `allowed` has, for each target, the arcs of the minimal representation.
    """
    graph = problem.graph
    if costs.dtype.kind != "i" or not np.all((costs >= 1) & (costs <= MAX_LINK_METRIC)):
        raise VerificationError("a cost is not an integer in 1..65535")
    kept = [(limit.source, limit.target) for limit in problem.kept]
    routes = shortest_routes(graph, costs, dict.fromkeys([*problem.designated, *kept]))
    for pair, designated in problem.designated.items():
        if not designated <= set(routes[pair].arcs) <= allowed[pair[1]]:
            raise VerificationError(f"wrong routes between {[graph.routers[end] for end in pair]}")
    _verify_limits(problem, costs, routes)
    _verify_drains(graph, costs)
    return routes


def _verify_limits(problem: Problem, costs: Ints, routes: Mapping[Pair, Routes]) -> None:
    chosen = costs != problem.graph.costs
    for limit in problem.limits:
        if isinstance(limit, Fixed):
            chosen[[interface for interface, _ in limit.costs]] = False
    for limit in problem.limits:
        match limit:
            case Fixed():
                holds = all(costs[interface] == cost for interface, cost in limit.costs)
            case Symmetric():
                holds = all(costs[a] == costs[b] for a, b in limit.pairs)
            case Kept():
                holds = set(routes[limit.source, limit.target].arcs) == set(limit.arcs)
            case Range():
                # Symmetry may copy a pinned cost, in range or not, to the other end.
                ours = (
                    chosen
                    & (problem.variables.low != problem.variables.high)[
                        problem.variables.of_interface
                    ]
                )
                holds = bool(np.all((costs[ours] >= limit.low) & (costs[ours] <= limit.high)))
        if not holds:
            raise VerificationError(f"broken limit: {limit.label}")


def _verify_drains(graph: Graph, costs: Ints) -> None:
    """A drained link carries traffic only as a last resort; high costs elsewhere undo that."""
    arcs = np.flatnonzero(graph.costs[graph.arc_interface] == MAX_LINK_METRIC)
    if not len(arcs) or costs[costs < MAX_LINK_METRIC].sum() < MAX_LINK_METRIC:
        return
    # If a drained arc is on any shortest path, it is also a shortest path between its own ends.
    heads, head_row = np.unique(graph.head[arcs], return_inverse=True)
    before, after = (
        graph.distances(vector, heads)[head_row, graph.tail[arcs]]
        for vector in (graph.costs, costs)
    )
    for arc in arcs[(before < MAX_LINK_METRIC) & (after >= MAX_LINK_METRIC)]:
        raise UndecidedError(
            f"the costs found would bring traffic back onto the drained link "
            f"{graph.arcs[arc].link}; set a lower max_cost"
        )
