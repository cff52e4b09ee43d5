"""New costs for nearly every link, and the way to them."""

from types import SimpleNamespace

import pytest

from benchmarks.instances import by_distance, inverse_capacity, seeded
from ospf_te import Intent
from ospf_te.ordering import LoopCheck
from ospf_te.solve import solve_areas
from ospf_te.traffic import Traffic
from ospf_te.traffic._optimize import _prepare
from ospf_te.traffic._starts import reweighted
from ospf_te.traffic._walk import walk_backward
from tests.support import naive
from tests.support.networks import intent_of
from tests.traffic.cases import BUDGET, assert_pushable, naive_peak


def rewritten(assign, intent):
    _, network, demands = seeded(14)
    traffic = Traffic(assign(network), demands)
    (solution,) = solve_areas(traffic.network, intent, also=traffic.areas)
    area = _prepare(0, *traffic.areas.values(), solution, BUDGET)
    area.bound.compute(lambda: True)
    costs = area.space.variables.costs(reweighted(area.space, area.bound.value, lambda: True))
    return SimpleNamespace(
        network=traffic.network,
        matrix=[(d.source, d.target, d.rate) for d in demands],
        traffic=area.space.traffic,
        vector=costs,
        costs=area.space.graph.changed(costs),
    )


@pytest.mark.parametrize("assign", [by_distance, inverse_capacity])
def test_a_walk_from_the_end_reaches_new_costs_for_every_link(assign):
    new = rewritten(assign, Intent())
    today, graph = naive_peak(new.network, new.matrix), new.traffic.graph
    assert naive_peak(new.network, new.matrix, new.costs) < 0.6 * today
    steps = walk_backward(new.traffic, LoopCheck(graph), new.vector, lambda: True)
    named = [{graph.interfaces[i]: cost for i, cost in step.items()} for step in steps]
    assert_pushable(new.network, [new.matrix], named, new.costs, today)
    assert len(steps) <= len(new.costs)


def test_new_costs_keep_a_designated_path():
    new = rewritten(by_distance, intent_of("r3 r2 r1 r0"))
    table = naive.next_hops(new.network, new.costs)
    hops = {arc[:2] for arc in naive.route_arcs(table, "r3", "r0")}
    assert hops == {("r3", "r2"), ("r2", "r1"), ("r1", "r0")}
    assert naive_peak(new.network, new.matrix, new.costs) < naive_peak(new.network, new.matrix)
