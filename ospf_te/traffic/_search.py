"""The search in one area: which annealing runs to make, and when to stop.

It first climbs through growing numbers of changes, which draws the whole trade-off. Then it works
where the answer is decided: just under the chosen number of changes, and on the lowest peak.
If that ends far from the bound with time left, it tries fresh starts.
Runs go in rounds, one on each core, and depend only on the rounds before them.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass

from ospf_te.base import counted
from ospf_te.routing import Ints
from ospf_te.traffic._anneal import ONE_MORE, POLISH, RECIPES, Recipe, Run, anneal
from ospf_te.traffic._bound import WorstCaseBound
from ospf_te.traffic._chain import fast_meter
from ospf_te.traffic._goal import Goal
from ospf_te.traffic._rollouts import Rollouts
from ospf_te.traffic._space import SearchSpace
from ospf_te.traffic._starts import reweighted
from ospf_te.traffic._tradeoff import Candidate, Frontier, choose, good_enough, options

_GROWTH = 1.8  # of the number of changes, from one round of the climb to the next
_EFFORT = 20, 400  # the least and the most trials of a run, for each change that it aims at
_PATIENCE = 3000  # trials without a better answer, for each change of the answer
_TRIALS_BETWEEN_ROLLOUTS = 1500  # likewise
_ROLLOUT_MARGIN = 1.7  # on the time that a rollout is expected to take
_SMALLER_OPTIONS = 40  # changes in the trade-off's first rows, for whose rollouts time is kept
_REWRITE_GAIN = 1.15  # how much better new costs for all links must be than adjusted ones
_REWRITE_EFFORT = 80  # trials for each cost
_FAR = 2.5  # times the bound
_WORTH_RESTARTING = 1.08  # times the bound


@dataclass(frozen=True)
class Context:
    """What the searches of all areas share."""

    goal: Goal
    pool: Executor
    threads: int
    today: float  # the objective under today's costs
    stopped: Callable[[], bool]
    progress: Callable[[str], None]


class CostSearch:
    def __init__(
        self,
        space: SearchSpace,
        rollouts: Rollouts,
        bound: WorstCaseBound,
        others: Sequence[Frontier],
        context: Context,
        deadline: float,
    ) -> None:
        """`others` are the areas that have been searched."""
        self._space, self._rollouts, self._bound = space, rollouts, bound
        self._frontier, self._others = rollouts.frontier, others
        self._context, self._goal, self._deadline = context, context.goal, deadline
        threads = range(context.threads)
        self._meters = [fast_meter(space.traffic.for_another_thread()) for _ in threads]
        self._random = random.Random(self._goal.seed)
        self._most = int(space.task.movable[space.variables.of_interface].sum())
        self._most += rollouts.first.changes
        if self._goal.max_changes is not None:
            self._most = min(self._most, self._goal.max_changes)
        self._trials = self._trials_at_rollout = 0  # of each thread
        self._trials_per_second = math.inf
        self._most_ordered = 2  # changes

    def run(self) -> None:
        rewritten = False
        for aim in self._rising_aims():
            self._climb(aim)
            if not rewritten and self._cannot_climb_far_enough(aim):
                rewritten = True
                self._rewrite()
        if not rewritten:
            self._rewrite()
        self._refine()
        while self._restart():
            self._refine()

    def _cannot_climb_far_enough(self, aim: int) -> bool:
        """Whether a rewrite is likely to be needed, and would come too late after the climb."""
        left = self._trials_left()
        is_far = aim > self._most / 25 and self._best().peak > _FAR * self._floor()
        is_late = aim > self._most / 6 and self._trials > left
        return is_late or (is_far and left < 2 * _EFFORT[1] * self._most)

    def _rising_aims(self) -> Iterator[int]:
        """Ever more changes, while they help."""
        extra, idle, peak = 1, 0, self._rollouts.first.peak
        while idle < 2 and self._trials_left() and not self._is_near_bound(peak):
            most = self._most_in_time()
            yield (changes := min(self._rollouts.first.changes + extra, most))
            if changes == most:
                return
            before, peak = peak, self._frontier.within(1.4 * changes + 1).peak
            # Early on, several links may share the peak, and it takes a change for each.
            idle = idle + 1 if peak > before * 0.99 and extra > self._most / 10 else 0
            extra = math.ceil(extra * _GROWTH)

    def _climb(self, changes: int) -> None:
        self._round(lambda: (self._frontier.within(changes).values, changes))

    def _rewrite(self) -> None:
        """Where today's costs are far from any good ones, try new costs for every link."""
        space, enough = self._space, self._best().peak / _REWRITE_GAIN
        ordering = self._rollouts.seconds_for(self._most)
        if (
            self._goal.max_changes is not None
            or self._is_near_bound(self._best().peak)
            or enough < self._floor() * 1.05
            or time.monotonic() + _ROLLOUT_MARGIN * ordering > self._deadline
        ):
            return
        start = reweighted(space, self._bound.value, lambda: self._trials_left() > 0)
        if start is not None:
            trials = min(_REWRITE_EFFORT * self._most, self._trials_left() / 2)
            found = self._anneal(lambda: (start, self._most), trials, [POLISH])
            best = min(found, key=lambda each: each.peak, default=None)
            if best is not None and best.peak < enough:
                self._frontier.add(best)
                self._settle()

    def _refine(self) -> None:
        """Go on until the answer has stood for as long as it took to find, or longer."""
        found_at, changes, peak = 0, math.inf, math.inf
        while self._trials_left() and not self._is_final():
            answer = self._answer()
            if answer.changes < changes or self._best().peak < peak * 0.995:
                found_at, changes, peak = self._trials, answer.changes, self._best().peak
            if self._trials - found_at <= max(found_at, _PATIENCE * (answer.changes + 1)):
                self._round(self._next_aim)
            elif self._rollouts.is_settled(answer):
                return
            else:
                self._settle()

    def _restart(self) -> bool:
        """Start afresh, if the search has ended well above the bound. Whether that helped."""
        best = self._best().peak
        if best <= _WORTH_RESTARTING * self._floor() or self._is_near_bound(best):
            return False
        better, until = 0.98 * self._answer().peak, self._trials + _PATIENCE * self._most
        while self._trials < until and self._trials_left():
            self._round(self._fresh_aim)
            if self._answer().peak < better:
                self._settle()
                if self._answer().peak < better:
                    return True
        return False

    def _fresh_aim(self) -> tuple[Ints, int]:
        first = self._rollouts.first
        more = math.ceil(len(first.values) * self._random.uniform(0.2, 0.7) ** 2)
        return first.values, max(1, min(first.changes + more, self._most_in_time()))

    def _next_aim(self) -> tuple[Ints, int]:
        """The values that a run starts from, and the number of changes that it aims at."""
        rng, answer = self._random, self._answer()
        if not self._is_near_bound(self._best().peak) and rng.random() < 0.4:
            aim = (answer.changes + 1) * rng.uniform(1, 1.6)
        elif rng.random() < 0.2:
            aim = answer.changes ** rng.random()
        else:
            aim = answer.changes * rng.uniform(0.8, 1) - 0.5
        changes = max(1, min(round(aim), self._most_in_time()))
        # From above, a run prunes; from far below, it finds another set of changes.
        origin = (changes - 1) * rng.choice((0, 0.3, 1, 1, 1.3, 1.6))
        if self._trials_left() < 3 * _EFFORT[1] * changes:
            origin = max(origin, changes)
        return self._frontier.within(origin).values, changes

    def _round(self, aim: Callable[[], tuple[Ints, int]]) -> None:
        for candidate in self._anneal(aim, self._trials_left()):
            self._frontier.add(candidate)
        # Rollouts along the way leave a good answer if time runs out, and show how long one takes.
        changes, since = self._answer().changes, self._trials - self._trials_at_rollout
        if changes >= 3 * self._most_ordered or since > _TRIALS_BETWEEN_ROLLOUTS * changes:
            self._settle()

    def _anneal(
        self, aim: Callable[[], tuple[Ints, int]], most: float, recipes: Sequence[Recipe] = RECIPES
    ) -> list[Candidate]:
        rng, left, began = self._random, self._trials_left(), time.monotonic()
        aims = [aim() for _ in self._meters]
        # Leave enough for the climb to reach a fifth of the costs, and some to refine.
        share = (left + self._trials) / (4 * max(1, min(self._most, len(self._space.first) / 5)))
        effort = max(_EFFORT[0], min(_EFFORT[1], share))
        trials = math.ceil(min(most, effort * (1 + max(changes for _, changes in aims))))
        end = self._search_deadline(max(changes for _, changes in aims))

        def time_used() -> float:
            if (now := time.monotonic()) >= end or self._context.stopped():
                return 1
            return 0 if self._goal.iterations else (now - began) / (end - began)

        runs = [Run(*each, trials, rng.choice(recipes), rng.getrandbits(30)) for each in aims]
        if runs[0].changes == self._space.changes(runs[0].start) + 1:
            runs[0] = runs[0]._replace(recipe=ONE_MORE)
        jobs = [
            self._context.pool.submit(anneal, self._space, meter, run, time_used)
            for meter, run in zip(self._meters, runs, strict=True)
        ]
        answer = self._answer()
        text = f"busiest link {answer.peak:.1%} with {counted(answer.changes, 'change')}"
        self._context.progress(f"{text}, bound {self._bound.value:.1%}")
        while wait(jobs, timeout=0.1).not_done:
            self._context.progress(f"{text}, bound {self._bound.value:.1%}")
        self._trials += trials
        if time_used() < 1:  # or else not all of the trials were made
            # A short round is mostly overhead, so the estimate falls only slowly.
            earlier = 0.7 * self._trials_per_second if self._trials > trials else 0
            self._trials_per_second = max(earlier, trials / max(time.monotonic() - began, 1e-3))
        return [candidate for job in jobs for candidate in job.result()]

    def _settle(self) -> None:
        self._trials_at_rollout = self._trials
        while not self._rollouts.is_settled(answer := self._answer()) and self._in_time():
            self._context.progress(f"ordering {counted(answer.changes, 'change')}")
            self._rollouts.settle(answer, self._in_time)
        self._most_ordered = max(self._most_ordered, answer.changes)

    def _in_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _search_deadline(self, aim: int = 0) -> float:
        """The rest is for the rollout of the answer, or of one with as many changes as `aim`."""
        changes = max(aim, self._changes_to_order())
        return self._deadline - _ROLLOUT_MARGIN * self._rollouts.seconds_for(changes)

    def _most_in_time(self) -> int:
        """The most changes that there is still time to find and to order."""
        seconds = (self._deadline - time.monotonic()) / (2 * _ROLLOUT_MARGIN)
        affordable = min(self._most, self._rollouts.changes_in(seconds))
        return max(affordable, self._changes_to_order(), self._rollouts.first.changes)

    def _changes_to_order(self) -> int:
        if self._rollouts.is_settled(answer := self._answer()):
            return min(answer.changes, _SMALLER_OPTIONS)
        return answer.changes

    def _trials_left(self) -> float:
        seconds = self._search_deadline() - time.monotonic()
        if seconds <= 0 or self._context.stopped():
            return 0
        if self._goal.iterations is not None:
            return max(0, math.ceil(self._goal.iterations / self._context.threads) - self._trials)
        return seconds * self._trials_per_second

    def _answer(self) -> Candidate:
        found = options([*self._others, self._frontier], self._goal.max_changes)
        return choose(found, self._goal, self._context.today).candidates[-1]

    def _best(self) -> Candidate:
        return self._frontier.within(self._most)

    def _floor(self) -> float:
        """A peak that this area cannot get below, or need not."""
        return max([self._bound.value, *(other.points()[-1].peak for other in self._others)])

    def _is_near_bound(self, peak: float) -> bool:
        """Whether a lower peak would hardly change the answer."""
        margin = max(0.001, self._goal.effective_tolerance / 3)
        enough = good_enough(self._floor() * 1.0001, margin, math.inf)
        return peak <= max(self._goal.target or 0, enough)

    def _is_final(self) -> bool:
        """Whether there can be no better answer: neither a lower peak nor fewer changes."""
        fewest = self._frontier.points()[0].changes
        is_lowest = self._is_near_bound(self._best().peak)
        return not self._most or (is_lowest and self._answer().changes <= fewest + 1)
