"""One run of annealing that aims at a given number of changed costs.

A fee for each changed cost is steered so that their number swings about that aim, which lets the
run swap one change for another. The temperature is steered by how often changes for the worse are
accepted. Of many scenarios, the kernel follows only those that have lately been among the worst.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ospf_te.routing import Floats, Ints
from ospf_te.traffic._area import Meter
from ospf_te.traffic._chain import Chain
from ospf_te.traffic._space import SearchSpace
from ospf_te.traffic._tradeoff import Candidate

_EPOCH = 50  # trials between looks at the clock, the fee and the temperature
_SWING_PERIOD = 2000  # trials
_WIDEST_SWING = 10  # changes; to shed more in one period, a run must give up good ones
_REVIEWS = 8  # how often a run looks at all scenarios
_WORST_SCENARIOS = 4
_MOST_SCENARIOS = 12
_RECORDS_MEASURED = 4


class Recipe(NamedTuple):
    squarings: tuple[int, int]  # at the beginning and at the end
    climbing: float  # the share of trials that should go uphill, at the beginning
    penalty: float
    swing: float  # of the number of changes, as a share of the aim
    fee: float = 0.02  # at the beginning


# No one recipe suits all networks, so runs take turns with these.
RECIPES = (
    Recipe((2, 4), 0.01, 0.1, 0.2),
    Recipe((3, 5), 0.03, 0.05, 0.0),
    Recipe((1, 4), 0.01, 0.1, 0.1),
    Recipe((1, 4), 0.03, 0.05, 0.2),
)
# For new costs on every link: they are nearly balanced, and a swing would only spoil that.
POLISH = Recipe((4, 6), 0.01, 0.02, 0.0)
# Under this fee no change is added, so each trial measures the start with one more change.
ONE_MORE = Recipe((3, 3), 0.0, 0.0, 0.0, 1e30)


class Run(NamedTuple):
    start: Ints
    changes: int
    trials: int
    recipe: Recipe
    seed: int


def anneal(
    space: SearchSpace, meter: Meter, run: Run, time_used: Callable[[], float]
) -> list[Candidate]:
    """The best values found for each number of changes.

    `time_used` rises from 0 to 1. A run that is short of time cools sooner, so as not to end hot.
    """
    most = max(run.changes + run.changes // 3 + 1, space.changes(run.start))
    (first, last), temperature, fee = run.recipe.squarings, 1e-3, run.recipe.fee
    widest = min(run.recipe.swing * run.changes, _WIDEST_SWING)
    reviews = 1 if space.scenarios == 1 else _REVIEWS
    values, followed, found = run.start, list[int](), list[Candidate]()
    for review, epochs in enumerate(np.array_split(np.arange(0, run.trials, _EPOCH), reviews)):
        if not len(epochs) or time_used() >= 1:
            break
        followed = [0] if reviews == 1 else _to_follow(space, space.peaks(values, meter), followed)
        chain = space.chain(values, followed, run.seed + review, most)
        for trials in epochs.tolist():
            if (done := max(trials / run.trials, time_used())) >= 1:
                break
            squarings = first + int(done * (last - first + 1))
            climbs = chain.anneal(_EPOCH, squarings, temperature, fee, most)
            wanted = run.recipe.climbing * (1 - done) * (1 - done) * _EPOCH
            step = max(-1, (wanted - climbs) / (wanted + 2))
            temperature = min(5.0, temperature * (1 + step / 10))
            swing = 4 * abs(trials / _SWING_PERIOD % 1 - 0.5) - 1
            too_many = chain.changes > run.changes + widest * swing
            fee = min(1e3, fee * 1.15) if too_many else max(1e-5, fee / 1.15)
            chain.penalise(run.changes, run.recipe.penalty)
        values = chain.values
        found += _candidates(space, meter, chain, run.changes)
    return found


def _to_follow(space: SearchSpace, peaks: Floats, followed: list[int]) -> list[int]:
    """The worst scenario without a failure, the worst of all, and those followed so far."""
    intact = int(peaks[: len(space.traffic.demand)].argmax())
    worst = np.argsort(-peaks, kind="stable")[:_WORST_SCENARIOS].tolist()
    earlier = sorted(followed, key=lambda scenario: -peaks[scenario])
    return list(dict.fromkeys([intact, *worst, *earlier]))[:_MOST_SCENARIOS]


def _candidates(space: SearchSpace, meter: Meter, chain: Chain, aim: int) -> Iterator[Candidate]:
    records = list(chain.records())
    if space.scenarios == 1 and not space.traffic.limits_paths:
        return (Candidate(*record) for record in records)
    nearest = sorted(records, key=lambda record: abs(record[0] - aim + 0.75))[:_RECORDS_MEASURED]
    return (
        Candidate(count, space.objective(values, meter), values) for count, _, values in nearest
    )


def smallest_changes(space: SearchSpace, candidate: Candidate) -> Candidate:
    """Move each changed cost back toward today's, as far as no load is the worse for it."""
    peaks = space.peaks(candidate.values)
    followed = _to_follow(space, peaks, list(range(len(peaks))))
    chain, home = space.chain(candidate.values, followed), space.task.home
    chain.cap(
        [min(candidate.peak, np.inf if space.scenario(i).down else space.ceiling) for i in followed]
    )
    for share in (1, 2, 2, 2, 4, 4, 8, 16):
        moved = np.flatnonzero(chain.values != home)
        nearer = chain.values - ((chain.values - home) / share).astype(np.int64)
        chain.apply(np.column_stack([moved, nearer[moved]]), temperature=1e-6)
    peak = space.objective(chain.values)
    if peak > candidate.peak * (1 + 1e-9):
        return candidate
    return Candidate(space.changes(chain.values), peak, chain.values)
