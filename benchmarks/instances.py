"""Networks with traffic matrices, for the optimiser."""

import random
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.waxman import waxman
from ospf_te.network._model import Demand, Link, Network, Router

Instance = tuple[str, Network, list[Demand]]
SLOW, FAST = 2.4e9, 10e9
SEEDED_SIZES = (80, 120, 150, 300)


def sndlib() -> Iterator[Instance]:
    """SNDlib, by way of topohub. It has no capacities: a link gets 10 Gbit/s if its ends have more
    neighbours between them than the median link's, and 2.4 Gbit/s otherwise. Costs start at 10."""
    from importlib.resources import files

    import topohub

    for name in sorted(
        f.name.removesuffix(".json")
        for f in files("topohub").joinpath("data/sndlib").iterdir()
        if f.name.endswith(".json")
    ):
        data = topohub.get(f"sndlib/{name}")
        edges = [(str(e["source"]), str(e["target"])) for e in data.get("edges") or data["links"]]
        ends = [end for edge in edges for end in edge]
        degrees = [ends.count(a) + ends.count(b) for a, b in edges]
        median = sorted(degrees)[len(degrees) // 2]
        links = [
            Link(
                f"{a}>{b}",
                a,
                b,
                10,
                f"{a}>{b}",
                capacity=FAST if degree > median else SLOW,
                reverse=f"{b}>{a}",
            )
            for edge, degree in zip(edges, degrees, strict=True)
            for a, b in (edge, edge[::-1])
        ]
        routers = tuple(Router(str(n["id"]), n["name"], tuple(n["pos"])) for n in data["nodes"])
        demands = [
            Demand(str(source), str(target), rate * 1e6)
            for source, row in data["graph"]["demands"].items()
            for target, rate in row.items()
        ]
        yield name, Network(routers, tuple(links)), demands


def seeded(size: int, seed: int = 1) -> Instance:
    """A Waxman graph with links of 2.4 and 10 Gbit/s at random, and a gravity matrix."""
    network = waxman(size, seed)
    links = tuple(
        replace(k, capacity=FAST if (k.capacity or 0) > 512 else SLOW) for k in network.links
    )
    rng = random.Random(seed)
    # Routers send and receive in proportion to their links' capacity, give or take.
    reach = {r.id: sum(k.capacity or 0 for k in links if k.source == r.id) for r in network.routers}
    sends, receives = ({r: c * rng.uniform(0.5, 1.5) for r, c in reach.items()} for _ in range(2))
    total = 8 * sum(reach.values())
    demands = [Demand(a, b, sends[a] * receives[b] / total) for a in reach for b in reach if a != b]
    return f"waxman-{size}", replace(network, links=links), demands
