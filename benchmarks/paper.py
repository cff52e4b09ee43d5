"""The paper's section 5, Figs. 2 to 5, as one picture: python -m benchmarks.paper

A session is a pair of routers with a destination of its own. "Plain" costs are an extreme point of
the dual LP, as in the paper; "minimal" ones are ospf-te's. Paths that cannot be represented are
repaired first, as in the paper's footnote 3.
"""

import argparse
import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from benchmarks.measure import OUT, heading, row
from benchmarks.waxman import waxman
from ospf_te import Hop, Network
from ospf_te import Path as Designated
from ospf_te.network._model import BACKBONE
from ospf_te.routing._graph import Graph, Ints
from ospf_te.routing._shortest_paths import shortest_routes
from ospf_te.solve.explain._repair import reduce_routes
from ospf_te.solve.minimal._reference import plain
from ospf_te.solve.minimal._row_generation import RowGeneration
from ospf_te.solve.problem._loose_paths import RouteFinder
from ospf_te.solve.problem._problem import DesignatedPath, Problem

ROUTERS = 45
SESSIONS = (5, 10, 15, 20, 25, 30, 35, 40, 45)
SELECTORS = {  # with a colour and a marker that tell them apart
    "min-hop": ("#0072b2", "o"),
    "random": ("#e69f00", "s"),
    "widest-shortest": ("#009e73", "^"),
    "shortest-widest": ("#cc79a7", "D"),
}


class Sample(NamedTuple):
    plain_paths: float
    minimal_paths: float
    perfect: float
    designated_width: float
    plain_width: float
    minimal_width: float


def _problem(network: Network, selector: str, sessions: int, seed: int) -> Problem | None:
    graph, rng = Graph(network, BACKBONE), random.Random(seed)
    choose, routes = RouteFinder(graph), []
    for target in rng.sample(range(ROUTERS), ROUTERS)[:sessions]:
        source = rng.choice([other for other in range(ROUTERS) if other != target])
        ends = Hop(graph.routers[source]), Hop(graph.routers[target])
        path = Designated(str(target), ends, select=selector, seed=seed)
        routes.append(DesignatedPath(path.name, source, target, next(choose.candidates(path))))
    problem = Problem(graph, tuple(routes))
    reduced = reduce_routes(problem)
    return reduced and replace(problem, routes=reduced)


def _paths_and_width(problem: Problem, costs: Ints) -> tuple[float, float]:
    """For the mean session: its shortest paths, and their mean bottleneck."""
    graph, counts, widths = problem.graph, [], []
    for (source, _), routes in shortest_routes(graph, costs, problem.designated).items():
        reaching = {source: [np.inf]}  # the bottleneck of each way to a router
        for arc in routes.arcs:
            capacity = graph.network.link_by_id[graph.arcs[arc].link].capacity
            onward = [min(width, capacity) for width in reaching[graph.tail[arc]]]
            reaching.setdefault(last := graph.head[arc], []).extend(onward)
        counts.append(routes.paths)
        widths.append(np.mean(reaching[last]))
    return np.mean(counts), np.mean(widths)


def sample(case: tuple[str, int, int]) -> Sample:
    """All NaN where only splitting a path would make the set representable."""
    selector, sessions, seed = case
    network = waxman(ROUTERS, seed)
    problem = _problem(network, selector, sessions, seed)
    if problem is None:
        return Sample(*[np.nan] * len(Sample._fields))
    links = [network.link_by_id[arc.link] for arc in problem.graph.arcs]
    designated = np.mean([min(links[arc].capacity for arc in r.arcs) for r in problem.routes])
    loose = _paths_and_width(problem, plain(problem).integer_costs())
    tight = _paths_and_width(problem, problem.variables.costs(RowGeneration(problem).run()))
    return Sample(loose[0], tight[0], tight[0] == 1, designated, loose[1], tight[1])


def _interval(values: np.ndarray, field: str) -> tuple[float, float, float]:
    """The mean and its 95% interval: Wilson's for a share, Student's for the rest."""
    values = values[~np.isnan(values)]
    mean = values.mean()
    if field == "perfect":
        return mean, *stats.binomtest(int(values.sum()), len(values)).proportion_ci(method="wilson")
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return mean, mean - half, mean + half


def draw(samples: np.ndarray, file: Path) -> None:
    """`samples` is [selector, sessions, graph, field]."""
    figure = Figure(figsize=(12, 6.6), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True).ravel()
    titles = (
        "Fig. 2: paths a session, plain",
        "Fig. 3: paths a session, minimal",
        "Fig. 4: share of graphs where minimal is perfect",
        "Fig. 5: bottleneck, designated paths",
        "Fig. 5: bottleneck, plain",
        "Fig. 5: bottleneck, minimal",
    )
    for index, (panel, field) in enumerate(zip(panels, Sample._fields, strict=True)):
        for own, (name, (colour, marker)) in zip(samples, SELECTORS.items(), strict=True):
            mean, low, high = np.array([_interval(each[:, index], field) for each in own]).T
            panel.plot(SESSIONS, mean, color=colour, marker=marker, markersize=4, label=name)
            panel.fill_between(SESSIONS, low, high, color=colour, alpha=0.15, linewidth=0)
        panel.set_title(titles[index], fontsize=10)
        panel.grid(alpha=0.3)
    for panel in panels[3:]:
        panel.set(xlabel="sessions", ylim=(0, 800))
    panels[0].legend(fontsize=9)
    figure.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=30)
    parser.add_argument("--output", type=Path, default=OUT / "paper.png")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(sample, product(SELECTORS, SESSIONS, range(arguments.graphs))))
    samples = np.array(found).reshape(len(SELECTORS), len(SESSIONS), arguments.graphs, -1)
    arguments.output.parent.mkdir(exist_ok=True)
    draw(samples, arguments.output)
    fields = (field.replace("_", " ") for field in Sample._fields)
    heading(f"Selector, {SESSIONS[-1]} sessions", *fields)
    for name, own in zip(SELECTORS, samples, strict=True):
        row(name, *(f"{mean:.3g}" for mean in np.nanmean(own[-1], axis=0)))
    left_out = np.isnan(samples[..., 0]).sum()
    print(f"\n{left_out} of {len(found)} path sets had no repair, and were left out.")
    print(f"The plots are in {arguments.output}")


if __name__ == "__main__":
    main()
