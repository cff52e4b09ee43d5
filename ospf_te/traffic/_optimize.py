"""Few cost changes that lower the busiest link, as a verified plan with its rollout."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import NamedTuple

from ospf_te.base import InputError, Progress, UndecidedError, abbreviate, silent
from ospf_te.solve import AreaSearch, Intent, Plan, describe, solve_areas
from ospf_te.traffic._area import AreaTraffic
from ospf_te.traffic._bound import WorstCaseBound
from ospf_te.traffic._goal import Goal
from ospf_te.traffic._loads import Traffic
from ospf_te.traffic._outcome import Optimized, TradeoffPoint
from ospf_te.traffic._rollouts import Rollouts
from ospf_te.traffic._search import Context, CostSearch
from ospf_te.traffic._space import SearchSpace
from ospf_te.traffic._tradeoff import Option, choose, options, samples

_REPEATABLE_THREADS = 2  # with an iteration budget, the result must not depend on the cores
_MOST_THREADS = 8
_BOUND_FIRST = 0.03  # the share of the time that the search waits for the bound


class _Area(NamedTuple):
    place: int  # among the solver's areas
    space: SearchSpace
    rollouts: Rollouts
    bound: WorstCaseBound


def optimize(
    traffic: Traffic,
    intent: Intent,
    goal: Goal,
    progress: Progress = silent,
    stopped: Callable[[], bool] = lambda: False,
    compiled: Callable[[], bool] = lambda: True,
) -> Optimized:
    """`stopped` ends the search with the best so far. The kernel is not run until `compiled`."""
    deadline = time.monotonic() + goal.seconds
    if missing := traffic.without_capacity:
        raise InputError(
            f"no capacity is known for {abbreviate(missing)}; give it in the network file, "
            "in TE LSAs or under 'links' in the configuration"
        )
    solutions = solve_areas(traffic.network, intent, also=traffic.areas, progress=progress)
    if isinstance(solutions, Plan):
        return Optimized(solutions)
    verified = [solution.verified for solution in solutions]
    goal = _with_spare_changes(goal, solutions, traffic)
    while not compiled() and time.monotonic() < deadline and not stopped():
        progress("compiling the search; this happens once")
        time.sleep(0.05)
    if not traffic.areas:
        return _unoptimized(traffic, intent, solutions)
    if not compiled():
        why = "the time went on compiling the search, which happens once; run again"
        return _unoptimized(traffic, intent, solutions, why)

    traffic.use_kernel()
    areas = [
        _prepare(place, traffic.areas[name], solution, goal)
        for place, solution in enumerate(solutions)
        if (name := solution.verified.problem.graph.area) in traffic.areas
    ]
    areas.sort(key=lambda area: -area.rollouts.first.peak)
    today = max(area.space.today for area in areas)
    threads = min(_cores(), _MOST_THREADS) if goal.iterations is None else _REPEATABLE_THREADS
    over = Event()
    with ThreadPoolExecutor(threads + len(areas)) as pool:
        context = Context(goal, pool, threads, today, lambda: over.is_set() or stopped(), progress)
        try:
            chosen, shown = _search(areas, context, deadline)
        finally:
            over.set()  # or after an exception the pool would wait for its threads

    steps = {}
    for area, candidate in zip(areas, chosen.candidates, strict=True):
        costs, graph = area.space.variables.costs(candidate.values), area.space.graph
        verified[area.place] = solutions[area.place].with_costs(costs)
        if candidate.steps is not None:
            steps[graph.area] = [
                {graph.interfaces[i]: cost for i, cost in sorted(step.items())}
                for step in candidate.steps
            ]
    try:
        plan = describe(traffic.network, intent, verified, progress)
    except UndecidedError as error:
        return _unoptimized(traffic, intent, solutions, f"the costs are not optimised: {error}")
    proven = max(area.bound.value for area in areas)
    return Optimized(
        replace(plan, warnings=(*plan.warnings, *_warnings(chosen.peak, goal, today))),
        proven if all(area.bound.is_optimum for area in areas) else None,
        proven,
        steps,
        _points(shown, chosen, len(plan.costs) - chosen.changes),
    )


def _unoptimized(
    traffic: Traffic, intent: Intent, solutions: Sequence[AreaSearch], *why: str
) -> Optimized:
    plan = describe(traffic.network, intent, [each.verified for each in solutions], silent)
    return Optimized(replace(plan, warnings=(*plan.warnings, *why)))


def _with_spare_changes(goal: Goal, solutions: Sequence[AreaSearch], traffic: Traffic) -> Goal:
    """The goal, less the changes that the paths take in areas without traffic."""
    if goal.max_changes is None:
        return goal
    needed = {
        each.verified.problem.graph.area: len(
            each.verified.problem.graph.changed(each.verified.costs)
        )
        for each in solutions
    }
    if (total := sum(needed.values())) > goal.max_changes:
        raise InputError(f"the paths and limits alone take {total} changes, more than allowed")
    elsewhere = sum(count for area, count in needed.items() if area not in traffic.areas)
    return replace(goal, max_changes=goal.max_changes - elsewhere)


def _prepare(place: int, traffic: AreaTraffic, solution: AreaSearch, goal: Goal) -> _Area:
    constraints = solution.search.constraints
    first = constraints.problem.variables.values(solution.verified.costs)
    space = SearchSpace(traffic, constraints, first, goal.robust)
    bound = WorstCaseBound(traffic, space.failures, space.peaks(first))
    return _Area(place, space, Rollouts(space, solution), bound)


def _search(
    areas: Sequence[_Area], context: Context, deadline: float
) -> tuple[Option, list[Option]]:
    """Search the areas one by one, each with its bound computed alongside."""

    def keep_going() -> bool:
        return time.monotonic() < deadline and not context.stopped()

    def wait_for_bounds(until: float) -> None:
        while time.monotonic() < until and wait(bounding, timeout=0.05).not_done:
            proven = max(area.bound.value for area in areas)
            context.progress(f"finding the lower bound: {proven:.1%} so far")

    bounding: list[Future[None]] = []
    for done, area in enumerate(areas):
        bounding.append(context.pool.submit(area.bound.compute, keep_going))
        now = time.monotonic()
        share = (deadline - now) / (len(areas) - done)
        # A repeatable search must not see a bound that is still rising.
        wait_for_bounds(deadline if context.goal.iterations else now + _BOUND_FIRST * share)
        others = [other.rollouts.frontier for other in areas[:done]]
        CostSearch(area.space, area.rollouts, area.bound, others, context, now + share).run()
    context.progress("ordering the rollout")
    result = _conclude(areas, context, lambda: time.monotonic() < deadline)
    wait_for_bounds(deadline)
    for job in bounding:
        job.result()
    return result


def _conclude(
    areas: Sequence[_Area], context: Context, in_time: Callable[[], bool]
) -> tuple[Option, list[Option]]:
    """The answer, with its rollout, and the trade-off. Time left goes to its smaller options."""
    while True:
        found = options([area.rollouts.frontier for area in areas], context.goal.max_changes)
        chosen = choose(found, context.goal, context.today)
        shown = samples(found, chosen)
        smaller = [each for each in shown if each.changes < chosen.changes]
        unsettled = [
            (area.rollouts, candidate)
            for option in (chosen, *(smaller if in_time() and not context.stopped() else ()))
            for area, candidate in zip(areas, option.candidates, strict=True)
            if not area.rollouts.is_settled(candidate)
        ]
        if not unsettled:
            return chosen, shown
        rollouts, candidate = unsettled[0]
        if in_time() or candidate is rollouts.first:
            rollouts.settle(candidate, in_time)
        else:
            rollouts.frontier.remove_unordered()


def _points(shown: Sequence[Option], chosen: Option, elsewhere: int) -> list[TradeoffPoint]:
    """`elsewhere` counts the drains, and the changes in areas without traffic."""
    points = []
    for option in shown:
        known = [each.steps for each in option.candidates if each.steps is not None]
        steps = sum(map(len, known)) if len(known) == len(option.candidates) else None
        points.append(
            TradeoffPoint(option.changes + elsewhere, steps, option.peak, option is chosen)
        )
    return points


def _warnings(peak: float, goal: Goal, today: float) -> list[str]:
    warnings = []
    if peak > today * (1 + 1e-9):
        warnings.append("today's costs give a lower peak, but do not meet the paths and limits")
    if goal.target is not None and peak > goal.target * (1 + 1e-9):
        warnings.append(f"the target of {goal.target:.0%} was not reached")
    return warnings


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
