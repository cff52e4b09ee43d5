"""Random histories. `python -m benchmarks.simulation` runs many more."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulation.faults import FAULTS
from tests.simulation.history import (
    CHOICES,
    EVENT_NAMES,
    GAPS,
    Event,
    History,
    Setup,
    drawn,
    play,
    shrunk,
    violation_of,
)

_SEEDS = st.integers(0, 999)
_SETUPS = st.builds(Setup, seed=_SEEDS, **{k: st.sampled_from(v) for k, v in CHOICES.items()})
_EVENTS = st.builds(Event, st.sampled_from(GAPS), st.sampled_from(EVENT_NAMES), _SEEDS)


@settings(max_examples=50)
@given(st.builds(History, _SETUPS, st.lists(_EVENTS, min_size=1, max_size=10).map(tuple)))
def test_any_history_keeps_the_invariants(history):
    play(history)


@pytest.mark.parametrize("first", range(0, 200, 25))
def test_seeded_histories_keep_the_invariants(first):
    assert sum(play(drawn(seed))["writes"] for seed in range(first, first + 25)) > 50


@pytest.mark.parametrize(
    "seed", [101, 357, 422, 463, 1740, 1825, 2171, 2786, 5649, 6016, 6138, 7285, 8637, 9297]
)
def test_histories_that_once_found_a_fault(seed):
    play(drawn(seed))


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_a_fault_that_is_put_back_is_caught(fault):
    """Any change to the planner changes which history catches it, so they are searched."""
    invariant, event = FAULTS[fault]
    histories = (drawn(seed) for seed in range(10_000))
    with fault():
        for history in (h for h in histories if any(each.name == event for each in h.events)):
            if (violation := violation_of(history)) and violation.invariant == invariant:
                break
        else:
            pytest.fail("no history catches it")
        history = shrunk(history, invariant)
    play(history)
