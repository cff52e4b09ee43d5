import itertools
from dataclasses import replace

import pytest

from benchmarks.instances import inverse_capacity, seeded, sndlib
from ospf_te import InputError, Intent, Keep, Limits, Pin, plan
from ospf_te.network._model import Demand
from ospf_te.traffic import Traffic, optimize
from tests.solve.test_properties import random_paths
from tests.support import naive
from tests.support.networks import intent_of, network_of
from tests.traffic.cases import (
    BUDGET,
    assert_pushable,
    case,
    naive_peak,
    naive_worst_failure,
    optimized,
    random_demands,
)


def test_optimising_helps_and_stays_above_the_bound():
    _, network, demands = seeded(20)
    result = optimize(
        Traffic(network, demands), Intent(), replace(BUDGET, iterations=40_000, tolerance=0)
    )
    triples = [(d.source, d.target, d.rate) for d in demands]
    after = naive_peak(network, triples, result.plan.costs)
    assert result.lower_bound <= after <= 1.2 * result.lower_bound < naive_peak(network, triples)


def test_a_search_that_ends_far_from_the_bound_starts_afresh():
    """With this seed the first search finds nothing better than today's 1.29 times the bound."""
    _, network, demands = sndlib("nobel-germany")
    network = inverse_capacity(network)
    goal = replace(BUDGET, iterations=600_000, seed=7)
    result = optimize(Traffic(network, demands), Intent(), goal)
    triples = [(d.source, d.target, d.rate) for d in demands]
    assert naive_peak(network, triples, result.plan.costs) <= 1.1 * result.lower_bound


def test_paths_and_limits_keep_holding():
    improved = 0
    for seed in range(10):
        rng, network, demands, traffic = case(seed)
        pins = tuple(Pin(link.id) for link in rng.sample(network.links, 2))
        limits = Limits(pins, ("r1",), max_cost=60, keep=(Keep("r2", "r5"),) * (seed % 2))
        intent = Intent(random_paths(rng, network, 3), limits)
        plain, result = plan(network, intent, quick=True), optimize(traffic, intent, BUDGET).plan
        assert result.status == plain.status
        table, today = naive.next_hops(network, result.costs), naive.next_hops(network)
        for path in plain.paths if plain.conflict is None else ():
            assert naive.route_arcs(table, path.hops[0], path.hops[-1]) == set(path.after)
        assert not seed % 2 or naive.route_arcs(table, "r2", "r5") == naive.route_arcs(
            today, "r2", "r5"
        )
        assert all(
            c.new <= 60 and c.source != "r1" and Pin(c.link) not in pins for c in result.changes
        )
        gain = naive_peak(network, demands, plain.costs) - naive_peak(
            network, demands, result.costs
        )
        assert gain > -1e-9
        improved += gain > 0.01
    assert improved >= 5


def test_a_seed_and_a_budget_repeat_exactly():
    plans = [
        optimize(case(3, 12)[3], Intent(), replace(BUDGET, seed=seed)).plan for seed in (1, 1, 2)
    ]
    assert plans[0].changes == plans[1].changes != plans[2].changes


def test_one_change_is_the_best_single_change():
    for seed in range(4):
        _, network, demands, traffic = case(seed, 6)
        result = optimize(traffic, Intent(), replace(BUDGET, iterations=8000, max_changes=1)).plan
        trials = itertools.product(network.costs, range(1, 30))
        best = min(naive_peak(network, demands, {interface: cost}) for interface, cost in trials)
        assert len(result.costs) <= 1
        assert naive_peak(network, demands, result.costs) == pytest.approx(best)


def test_a_target_takes_few_changes():
    network = network_of("A-D A-B B-D A-C C-D", capacity=100)
    traffic = Traffic(network, [Demand("A", "D", 120)])
    for target, changes, peak in [(1.3, 0, 1.2), (0.8, 1, 0.4)]:
        result = optimize(traffic, Intent(), replace(BUDGET, target=target)).plan
        assert (len(result.costs), traffic.loads(result.costs).peak) == (
            changes,
            pytest.approx(peak),
        )
    assert optimize(traffic, Intent(), replace(BUDGET, target=0.1)).plan.warnings == (
        "the target of 10% was not reached",
    )


def test_an_optimum_is_left_alone_and_so_is_everything_when_stopped():
    traffic = Traffic(network_of("A-B B-D A-C C-D", capacity=1), [Demand("A", "D", 1)])
    assert optimize(traffic, Intent(), BUDGET).plan.changes == ()
    stopped = optimize(case(1)[3], Intent(), BUDGET, stopped=lambda: True)
    assert (stopped.plan.changes, stopped.lower_bound) == ((), None)


def test_a_missing_capacity_is_named():
    with pytest.raises(InputError, match="no capacity is known for A>B, B>A"):
        optimize(Traffic(network_of("A-B"), [Demand("A", "B", 1)]), Intent(), BUDGET)


@pytest.mark.parametrize("kind", ["plain", "series", "robust", "symmetric"])
def test_no_subset_of_any_step_loops_or_passes_todays_busiest_link(kind):
    changes = shared_steps = 0
    for seed in range(8):
        rng, network, demands, _ = case(seed, 9, costs=(100, 130, 200, 470))
        matrices = [demands] + [random_demands(rng, network) for _ in range(2 * (kind == "series"))]
        intent = Intent(limits=Limits(symmetric=kind == "symmetric"))
        if kind == "symmetric":  # or the limit would force changes of its own
            network = plan(network, intent, quick=True).after
        proposal = optimized(network, *matrices, intent=intent, robust=kind == "robust")
        today = max(naive_peak(network, matrix) for matrix in matrices)
        assert_pushable(network, matrices, proposal.steps, proposal.plan.costs, today)
        assert not proposal.overloads
        changes += len(proposal.plan.costs)
        shared_steps += sum(len(step) > 1 for step in proposal.steps)
    assert changes >= 10
    assert shared_steps >= 3


def test_costs_that_cannot_be_reached_without_overshoot_are_no_answer():
    """A and B would do well to swap their ways to D, but whichever goes first overloads a link."""
    network = network_of("A-X B-X A-Y B-Y X-D Y-D", capacity=1000)
    capacity, costs = {"X>D": 100, "Y>D": 50}, {"A>X": 5, "B>Y": 5}
    links = [
        replace(k, capacity=capacity.get(k.id, 1000), cost=costs.get(k.id, 10))
        for k in network.links
    ]
    routers = tuple(replace(router, max_paths=1) for router in network.routers)
    network = replace(network, routers=routers, links=tuple(links))
    demands = [("A", "D", 45), ("B", "D", 50), ("X", "D", 10)]
    assert naive_peak(network, demands, {"A>X": 20, "B>Y": 20}) == pytest.approx(0.9)
    proposal = optimized(network, demands, tolerance=0)
    assert (proposal.plan.changes, proposal.utilization.after.peak) == ((), 1)


def test_the_answer_has_the_fewest_changes_within_the_tolerance():
    _, network, demands = seeded(14)
    matrix, counts = [(d.source, d.target, d.rate / 100) for d in demands], []
    for tolerance in (0, 0.3):
        proposal = optimized(network, matrix, tolerance=tolerance, iterations=10_000)
        points = proposal.utilization.tradeoff
        assert [p.changes for p in points] == sorted({p.changes for p in points})
        assert [p.peak for p in points] == sorted({p.peak for p in points}, reverse=True)
        near = next(p for p in points if p.peak <= points[-1].peak * (1 + tolerance))
        assert [p for p in points if p.chosen] == [near]
        assert (near.changes, near.steps) == (len(proposal.plan.costs), len(proposal.steps))
        assert near.peak == pytest.approx(naive_peak(network, matrix, proposal.plan.costs))
        counts.append(near.changes)
    assert counts[0] > counts[1] > 0


def test_the_tolerance_never_leaves_an_overload_that_could_be_removed():
    network = network_of("A-D A-B B-D", capacity=100)
    changes = [
        len(optimized(network, [("A", "D", r)], tolerance=1.5).plan.costs) for r in (90, 110)
    ]
    assert changes == [0, 1]


def test_robust_lowers_the_worst_failure():
    lower = 0
    for seed in range(5):
        _, network, demands, _ = case(seed)
        plain, robust = (optimized(network, demands, robust=flag) for flag in (False, True))
        today, usual, worst = (
            naive_worst_failure(network, demands, costs)
            for costs in ({}, plain.plan.costs, robust.plan.costs)
        )
        assert robust.utilization.worst_failures[1].peak == pytest.approx(worst)
        assert robust.utilization.lower_bound * (1 - 1e-9) <= worst <= today
        assert any("failure worse" in text for text in plain.warnings) == (usual > today * 1.001)
        lower += worst < 0.95 * min(usual, today)
    assert lower >= 2


def test_a_split_that_a_router_will_not_make_is_not_counted_on():
    network = network_of("A-D A-B B-D", capacity=100)
    assert optimized(network, [("A", "D", 120)]).utilization.after.peak == pytest.approx(0.6)
    routers = tuple(replace(router, max_paths=1) for router in network.routers)
    proposal = optimized(replace(network, routers=routers), [("A", "D", 120)])
    assert (proposal.plan.changes, proposal.utilization.after.peak) == ((), 1.2)


def test_changes_go_to_the_areas_that_need_them():
    network = network_of("A-D A-B B-D D-G@0.0.0.1 D-E@0.0.0.1 E-G@0.0.0.1", capacity=100)
    for rate, most, changes, peak in [(50, None, 1, 0.6), (100, None, 2, 0.6), (100, 1, 1, 1.0)]:
        demands = [("A", "D", 120), ("D", "G", rate)]
        proposal = optimized(network, demands, max_changes=most)
        assert len(proposal.plan.costs) == changes
        assert proposal.utilization.after.peak == pytest.approx(peak)
        assert {k: v for step in proposal.steps for k, v in step.items()} == proposal.plan.costs


def test_a_path_that_forces_an_overload_is_reported():
    network, demands = network_of("A-D A-B B-D", capacity=100), [("A", "D", 70), ("B", "D", 70)]
    proposal = optimized(network, demands, intent=intent_of("A B D"))
    assert proposal.overloads
    assert "this plan loads a link to 140%; the busiest is at 70% now" in proposal.warnings
    assert_pushable(network, [demands], proposal.steps, proposal.plan.costs, 1.4)
