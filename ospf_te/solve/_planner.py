"""The whole job: from a network and an intent to a verified plan."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ospf_te.network._graph import Ints
from ospf_te.network._model import Costs, Network
from ospf_te.solve._areas import Areas
from ospf_te.solve._describe import Solved, describe, describe_conflict
from ospf_te.solve._explain import conflict_core, drained_route
from ospf_te.solve._gentle import least_disturbing
from ospf_te.solve._highs import Progress, silent
from ospf_te.solve._intent import Hop, Intent, Path
from ospf_te.solve._minimal import Search
from ospf_te.solve._plan import Plan
from ospf_te.solve._problem import Problem, Route
from ospf_te.solve._repair import reduce_routes
from ospf_te.solve._rivals import InfeasibleError
from ospf_te.solve._verify import verify


@dataclass(frozen=True)
class Solution:
    """An area's first verified costs, and the search that can vouch for others."""

    search: Search
    solved: Solved

    def with_costs(self, costs: Ints) -> Solved:
        """Other costs with the same representation, verified."""
        return _verified(self.search, costs)


def _verified(search: Search, costs: Ints) -> Solved:
    allowed = {target: sink.arcs for target, sink in search.rivals.sinks.items()}
    return Solved(search.rivals.problem, costs, verify(search.rivals.problem, costs, allowed))


def solve_areas(
    network: Network,
    intent: Intent,
    *,
    baseline: Costs | None = None,
    start: Costs | None = None,
    also: Collection[str] = (),
    progress: Progress = silent,
) -> list[Solution] | Plan:
    """Each area's first costs, or the plan that explains a conflict."""
    began = time.perf_counter()
    problems = Areas(network, baseline).problems(intent, progress, also)
    solutions = []
    for problem in problems:
        core = drained_route(problem)
        try:
            if core is None:
                graph, variables = problem.graph, problem.variables
                values = None if start is None else variables.values(graph.vector(start))
                search = Search(problem, values, progress)
                solutions.append(Solution(search, _verified(search, variables.costs(search.run()))))
                continue
        except InfeasibleError as error:
            core = conflict_core(problem, error.targets, progress)
        seconds = time.perf_counter() - began
        return replace(describe_conflict(network, problems, core), solve_seconds=seconds)
    return solutions


def plan(
    network: Network,
    intent: Intent,
    *,
    quick: bool = False,
    baseline: Costs | None = None,
    previous: Plan | None = None,
    progress: Progress = silent,
) -> Plan:
    """Costs under which the intent's paths, and as few others as possible, are the shortest.

    `quick` stops at the first such costs, without looking for less disturbing ones. `baseline`
    gives the costs to stay close to, where they are not the network's present ones. `previous`,
    a plan for nearly the same paths, is a starting point that saves time.

    Paths that cannot hold give a plan whose status is "conflict". Raises `InputError` for a path
    that does not fit the network, and `UndecidedError` if tight limits exhaust the search.
    """
    began = time.perf_counter()
    start = None if previous is None else {**previous.network.costs, **previous.costs}
    solutions = solve_areas(network, intent, baseline=baseline, start=start, progress=progress)
    if isinstance(solutions, Plan):
        return solutions
    seconds = time.perf_counter() - began
    solved = [each.solved if quick else _gentler(each, progress) for each in solutions]
    return replace(describe(network, intent, solved, progress), solve_seconds=seconds)


def _gentler(solution: Solution, progress: Progress) -> Solved:
    variables = solution.solved.problem.variables
    values = least_disturbing(solution.search, variables.values(solution.solved.costs), progress)
    return solution.with_costs(variables.costs(values))


def repair(network: Network, intent: Intent, *, progress: Progress = silent) -> Intent | None:
    """Paths between the same routers that can hold, with no more of them on any link.

    Paths that need no change come back as they are. None if there is no such set: the limits are
    to blame, or a path would have to be split.
    """
    rerouted: dict[str, Sequence[Hop]] = {}
    for problem in Areas(network).problems(intent, progress):
        routes = None if drained_route(problem) else reduce_routes(problem, progress)
        if routes is None:
            return None
        for old, new in zip(problem.routes, routes, strict=True):
            if old != new:
                rerouted[new.name] = _hops(problem, new)
    paths = tuple(
        Path(path.name, tuple(rerouted[path.name]), priority=path.priority, fallback=path.fallback)
        if path.name in rerouted
        else path
        for path in intent.paths
    )
    return replace(intent, paths=paths)


def _hops(problem: Problem, route: Route) -> list[Hop]:
    network = problem.graph.network
    arcs = [problem.graph.arcs[arc] for arc in route.arcs]
    hops = [Hop(network.label(arcs[0].source))]
    for target, group in groupby(arcs, key=lambda arc: arc.target):
        first, *bundled = group
        parallel = sum(arc.target == target for arc in network.arcs_from[first.source]) > 1
        hops.append(Hop(network.label(target), first.link if parallel and not bundled else None))
    return hops
