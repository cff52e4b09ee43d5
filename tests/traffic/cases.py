"""Small random networks with demands, and their loads by the naive computation."""

import random
from dataclasses import replace
from itertools import combinations, product

from ospf_te import Intent
from ospf_te.network._model import Demand
from ospf_te.planning import Request, propose
from ospf_te.traffic import Goal, Traffic
from tests.support import naive
from tests.support.networks import random_network

BUDGET = Goal(seconds=1000, iterations=3000)


def case(seed, size=8, costs=(1, 2, 10)):
    rng = random.Random(seed)
    network = random_network(rng, size, costs=costs, lans=seed % 3, parallel=seed % 2)
    links = tuple(replace(link, capacity=rng.choice((100, 400))) for link in network.links)
    network = replace(network, links=links)
    demands = random_demands(rng, network)
    return rng, network, demands, Traffic(network, [Demand(*demand) for demand in demands])


def random_demands(rng, network):
    ids = [router.id for router in network.routers]
    return [(*rng.sample(ids, 2), rng.randint(1, 60)) for _ in range(3 * len(ids))]


def as_series(matrices):
    return [Demand(*row, time=str(time)) for time, rows in enumerate(matrices) for row in rows]


def optimized(network, *matrices, intent=None, **goal):
    request = Request(
        network, intent or Intent(), demands=as_series(matrices), goal=replace(BUDGET, **goal)
    )
    return propose(request)


def naive_peak(network, demands, costs=None):
    loads = naive.link_loads(network, demands, costs)
    return float(max(load / network.link_by_id[link].capacity for link, load in loads.items()))


def without_each_link(network):
    for link in network.links:
        if link.reverse is None or link.id < link.reverse:
            gone = link.id, link.reverse
            yield replace(network, links=tuple(k for k in network.links if k.id not in gone))


def naive_worst_failure(network, demands, costs=None):
    return max(naive_peak(each, demands, costs) for each in (network, *without_each_link(network)))


def subsets(made, step):
    """The costs under every subset of a step."""
    parts = (part for size in range(len(step) + 1) for part in combinations(step.items(), size))
    return [made | dict(part) for part in parts]


def assert_pushable(network, matrices, steps, goal, ceiling):
    made = {}
    for step in steps:
        moments = subsets(made, step)
        assert not naive.can_loop([naive.next_hops(network, costs) for costs in moments])
        assert len({network.links_by_interface[name][0].source for name in step}) == len(step)
        for costs, matrix in product(moments, matrices):
            assert naive_peak(network, matrix, costs) <= ceiling * (1 + 1e-9)
        made |= step
    assert made == goal
