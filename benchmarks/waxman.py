"""Seeded router-level Waxman graphs, grown the way the paper's generator (BRITE) grows them."""

import math
import random
from collections.abc import Sequence

from ospf_te.network._model import Link, Network, Router

BETA = 0.2  # the paper's; its alpha scales every probability alike, so it drops out
LINKS_PER_ROUTER = 3


def waxman(size: int, seed: int, costs: Sequence[int] = (10,)) -> Network:
    """Each new router joins three earlier ones, near ones first. Capacities are 10 to 1024."""
    rng = random.Random(seed)
    places = [(rng.random(), rng.random()) for _ in range(size)]
    links = []
    for new in range(1, size):
        odds = [math.exp(-math.dist(places[new], p) / (BETA * math.sqrt(2))) for p in places[:new]]
        for _ in range(min(new, LINKS_PER_ROUTER)):
            (old,) = rng.choices(range(new), odds)
            odds[old] = 0
            cost, capacity = rng.choice(costs), rng.randint(10, 1024)
            for a, b in ((f"r{new}", f"r{old}"), (f"r{old}", f"r{new}")):
                name = f"{a}>{b}"
                links.append(Link(name, a, b, cost, name, capacity=capacity, reverse=f"{b}>{a}"))
    routers = tuple(Router(f"r{i}", position=place) for i, place in enumerate(places))
    return Network(routers, tuple(links))
