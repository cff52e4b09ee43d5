"""Rollouts for an area's candidates. A candidate that has none is no answer, and is dropped."""

import time
from collections.abc import Callable

import numpy as np

from ospf_te.base import UndecidedError
from ospf_te.ordering import LoopCheck
from ospf_te.routing import Ints, VerificationError
from ospf_te.solve import AreaSearch
from ospf_te.traffic._anneal import smallest_changes
from ospf_te.traffic._space import SearchSpace
from ospf_te.traffic._tradeoff import Candidate, Frontier
from ospf_te.traffic._walk import Step, walk_backward, walk_forward

_FEW_CHANGES = 40  # up to here, the walk forward often has fewer steps, and is soon tried


def _changes_walked(changes: int) -> int:
    """A few changes are walked both ways, so their time would overstate that of many."""
    return changes + min(changes, _FEW_CHANGES)


class Rollouts:
    def __init__(self, space: SearchSpace, solution: AreaSearch) -> None:
        self._space, self._solution = space, solution
        self._check = LoopCheck(space.traffic.graph)
        self.first = Candidate(
            space.changes(space.first), space.objective(space.first), space.first
        )
        if np.array_equal(solution.verified.costs, space.traffic.graph.costs):
            self.first.steps = []
        self.frontier = Frontier(self.first, space.task.home)
        self._tried: set[Candidate] = set()
        # A guess, until a rollout has been timed.
        self._seconds_per_change = 0.005 + 3e-7 * space.traffic.demand.size

    def seconds_for(self, changes: int) -> float:
        """How long a rollout is expected to take to find."""
        return self._seconds_per_change * _changes_walked(changes)

    def changes_in(self, seconds: float) -> int:
        """The inverse of `seconds_for`."""
        walked = seconds / self._seconds_per_change
        return int(max(walked / 2, walked - _FEW_CHANGES))

    def is_settled(self, candidate: Candidate) -> bool:
        return candidate.steps is not None or candidate in self._tried

    def settle(self, candidate: Candidate, keep_going: Callable[[], bool]) -> None:
        """Give a candidate its steps, or put in its place the best that is on the way to it.

        It stays without steps only where the paths' own costs cannot be reached without overshoot.
        """
        if not self.is_settled(self.first):
            self._tried.add(self.first)
            self.first.steps = self._walk(self.first, keep_going)[0]
        if self.is_settled(candidate):
            return
        began = time.monotonic()
        smaller = smallest_changes(self._space, candidate)
        valid = self._is_valid(self._space.variables.costs(smaller.values))
        steps, partial = self._walk(smaller, keep_going) if valid else (None, [])
        if steps is None and self.first.steps is None and valid and self._is_valid_as(candidate):
            self._tried.add(candidate)
            return
        if steps is None and not keep_going():  # cut short, which says nothing against it
            self._keep_best_part(partial)
            return
        self.frontier.remove(candidate)
        if steps is None:
            # Its neighbours are mostly the same costs, and would take as long to fail.
            self.frontier.remove_unordered(0.9 * candidate.changes, 1.1 * candidate.changes)
            self._keep_best_part(partial)
            return
        self.frontier.add(Candidate(smaller.changes, smaller.peak, smaller.values, steps))
        if smaller.changes >= 5:
            self._seconds_per_change = (time.monotonic() - began) / _changes_walked(smaller.changes)

    def _is_valid_as(self, candidate: Candidate) -> bool:
        return self._is_valid(self._space.variables.costs(candidate.values))

    def _walk(
        self, candidate: Candidate, keep_going: Callable[[], bool]
    ) -> tuple[list[Step] | None, list[Step]]:
        """The steps if they arrive, and the steps as far as they go."""
        traffic, goal = self._space.traffic, self._space.variables.costs(candidate.values)
        backward = walk_backward(traffic, self._check, goal, keep_going)
        if backward is not None and candidate.changes > _FEW_CHANGES:
            return backward, backward
        forward, arrived = walk_forward(traffic, self._check, goal, keep_going)
        is_better = arrived and (backward is None or len(forward) <= len(backward))
        return forward if is_better else backward, forward

    def _keep_best_part(self, steps: list[Step]) -> None:
        space, costs = self._space, self._space.traffic.graph.costs.copy()
        parts = []
        for done, step in enumerate(steps, 1):
            costs[list(step)] = list(step.values())
            values = space.variables.values(costs)
            whole = np.array_equal(space.variables.costs(values), costs)
            if whole and space.variables.allow(values).all():
                peak = float(space.traffic.meter(space.traffic.weights(costs[None])).max())
                parts.append(Candidate(space.changes(values), peak, values, steps[:done]))
        best = min(parts, key=lambda part: part.peak, default=None)
        if best is not None and self._is_valid_as(best):
            best.peak = space.objective(best.values)
            self.frontier.add(best)

    def _is_valid(self, costs: Ints) -> bool:
        """Whether the solver's own check finds every path, limit and drain in force."""
        try:
            self._solution.with_costs(costs)
        except (UndecidedError, VerificationError):
            return False
        return True
