"""Steps from one set of costs to another, made only of moves that can be pushed.

A move joins a step if no subset of that step can loop or lift the busiest link above the ceiling.
Where no move is left that can, the walk ends short of its goal.

Both conditions read the same in either direction, so a walk can also be made from the end. It
takes the least important changes back first, so the rollout begins with those that make room for
the rest. That arrives far more often: forward, the hardest changes wait until no room is left.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator

import numpy as np

from ospf_te.ordering import LoopCheck
from ospf_te.routing import Ints
from ospf_te.traffic._area import AreaTraffic
from ospf_te.traffic._step_loads import LARGEST_STEP, StepLoads

_BATCH = 12  # the changes that are ranked together
_BATCHES = 3  # for one step
_MANY = 100  # changes; from here one batch for a step halves the time, for a seventh more steps
_PAUSES = 6  # how often one cost may stop part of the way because of the load alone

Step = dict[int, int]


def walk_forward(
    traffic: AreaTraffic, check: LoopCheck, goal: Ints, keep_going: Callable[[], bool]
) -> tuple[list[Step], bool]:
    """Steps from today's costs as far as they go, and whether that is to the goal."""
    steps = list(_Walk(traffic, check, traffic.graph.costs, goal).steps(keep_going))
    return steps, np.array_equal(check.costs, goal)


def walk_backward(
    traffic: AreaTraffic, check: LoopCheck, goal: Ints, keep_going: Callable[[], bool]
) -> list[Step] | None:
    """Steps from today's costs to the goal, or None."""
    steps, costs = [], goal
    for step in _Walk(traffic, check, goal, traffic.graph.costs).steps(keep_going):
        steps.append({interface: costs.item(interface) for interface in step})
        costs = check.costs
    return steps[::-1] if np.array_equal(costs, traffic.graph.costs) else None


class _Walk:
    def __init__(self, traffic: AreaTraffic, check: LoopCheck, start: Ints, goal: Ints) -> None:
        self._check, self._goal, self._loads = check, goal, StepLoads(traffic)
        self._lower_end, higher_end = sorted((self._loads(goal, {}), self._loads(start, {})))
        self._ceiling = higher_end * (1 + 1e-10)
        self._pending = deque(np.flatnonzero(goal != start).tolist())
        self._batches = _BATCHES if len(self._pending) < _MANY else 1
        self._pauses: Counter[int] = Counter()
        check.move_to(start)

    def steps(self, keep_going: Callable[[], bool]) -> Iterator[Step]:
        """After each, the check's costs are those in force."""
        while self._pending and keep_going() and (step := self._next_step(keep_going)):
            self._check.commit(step)
            self._pending = deque(i for i in self._pending if step.get(i) != self._goal[i])
            yield step

    def _next_step(self, keep_going: Callable[[], bool]) -> Step:
        """Best is a step that causes no new overload; next, any that keeps under the ceiling."""
        now, batches = self._loads(self._check.costs, {}), -(-len(self._pending) // _BATCH)
        low = min(self._ceiling, max(now, self._lower_end, 1) * (1 + 1e-10))
        step: Step = {}
        for _ in range(min(batches, self._batches)):
            step = self._widened(step, low)
        for partial in (False, True):
            for _ in range(batches):
                if step or not keep_going():
                    return step
                step = self._widened(step, self._ceiling, partial)
        return step

    def _widened(self, step: Step, limit: float, partial: bool = False) -> Step:
        """With as many of the next few changes as fit, those that leave the lowest peak first."""
        if len(step) == LARGEST_STEP:
            return step
        costs, router_of = self._check.costs, self._check.table.router_of
        batch = [self._pending[i] for i in range(min(_BATCH, len(self._pending)))]
        self._pending.rotate(-len(batch))
        whole = [frozenset([(i, self._goal.item(i))]) for i in batch]
        alone = dict(zip(batch, self._loads.peaks(costs, whole), strict=True))
        for interface in sorted(batch, key=alone.__getitem__):
            # A change that is too much as a whole may still make its first stage.
            worth_trying = len(self._pending) <= _BATCH or (not step and limit == self._ceiling)
            if len(step) == LARGEST_STEP or (alone[interface] > limit and not worth_trying):
                break
            # One router's second LSA would wait for MinLSArrival anyway.
            if any(router_of[other] == router_of[interface] for other in step):
                continue
            furthest = self._check.first_stage(interface, self._goal.item(interface)).cost
            for cost in self._stops(interface, furthest) if partial else [furthest]:
                wider = step | {interface: cost}
                if self._loads(costs, wider) <= limit and (not step or self._check.is_safe(wider)):
                    step = wider
                    self._pauses[interface] += cost != furthest
                    break
        return step

    def _stops(self, interface: int, furthest: int) -> list[int]:
        """Costs short of `furthest`, the farthest first. One short of it is often a tie."""
        now = self._check.costs.item(interface)
        if self._pauses[interface] >= _PAUSES:
            return []
        shares = (0.999999, 0.75, 0.5, 0.25, 0.125)
        stops = dict.fromkeys(now + int((furthest - now) * share) for share in shares)
        return [cost for cost in stops if cost != now]
