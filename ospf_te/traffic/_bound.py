"""The least peak utilisation that any routing at all could reach: a multicommodity flow.

That LP has a variable for every destination and arc. Most networks have a few bottlenecks, and
column generation solves it in a moment: a column is one way to route everything toward one
destination, and only links that have been overloaded get a row. Where nearly every link is tight
this is slow, and a first-order method on the whole LP takes over.

By LP duality any link prices prove a bound: the demands' total shortest-path price, divided by
the total price of the capacities. So the result is valid whenever the search stops.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from ospf_te.lp import INFINITY, LinearProgram, Outcome
from ospf_te.routing import Floats
from ospf_te.traffic._area import AreaTraffic
from ospf_te.traffic._pdhg import iterate_flows

_GAP = 1e-4
_WARM_UP_ROUNDS = 40
_ROUNDS = 20
_NEW_ROWS = 40
_FEW_BOTTLENECKS = 80
_SMALL = 20_000  # destinations times arcs; column generation always manages these
_FIRST_ORDER_GAP = 1e-3
_FIRST_ORDER_STEPS = 40_000


@dataclass(frozen=True)
class Bound:
    value: float
    is_optimum: bool
    prices: Floats  # for each link, per unit of utilisation


class DualBound:
    """The best bound that prices have proven so far, for one matrix with some arcs down."""

    def __init__(self, traffic: AreaTraffic, matrix: int = 0, down: Sequence[int] = ()) -> None:
        self.traffic, self.demand, self.down = traffic, traffic.demand[matrix], list(down)
        self.best = Bound(0.0, False, np.ones(len(traffic.links)))
        self._per_bit = np.min(traffic.capacity) / traffic.capacity

    def route(self, prices: Floats, nudge: Floats) -> Floats:
        """`[destination, link]` utilisation on the cheapest paths; also records the bound."""
        traffic = self.traffic
        prices = prices / prices.sum()
        # Whole numbers keep ties exact. Among free links, `nudge` steers around the busy ones.
        weights = np.ceil((prices + 1e-6 * nudge / nudge.sum()) * self._per_bit * 2.0**40) + 1
        arc_weights = weights[traffic.arc_link]
        arc_weights[self.down] = np.inf
        distances = traffic.graph.distances_over(arc_weights, traffic.targets.tolist())
        demand_price = (self.demand * np.where(self.demand > 0, distances, 0)).sum()
        capacity_price = (weights * np.where(self._per_bit > 0, traffic.capacity, 0)).sum()
        if demand_price / capacity_price > self.best.value:
            self.best = Bound(float(demand_price / capacity_price), False, prices)
        shares: Floats = traffic.spread(arc_weights, distances, self.demand) / traffic.capacity
        return shares


def _heat(utilization: Floats) -> Floats:
    heat: Floats = utilization / max(utilization.max(), 1e-300)
    for _ in range(4):
        heat = heat * heat
    return heat + 1e-4


def lower_bound(pricer: DualBound, keep_going: Callable[[], bool], known: float = 0) -> Bound:
    """It also ends, as if at the optimum, on finding a routing whose peak is at most `known`.

    Another thread may read `pricer.best` meanwhile.
    """
    traffic = pricer.traffic
    # Frank-Wolfe first: its average is a good first column, and shows which links matter.
    mixed = pricer.route(pricer.best.prices, pricer.best.prices)
    for done in range(_WARM_UP_ROUNDS):
        if not keep_going():
            return pricer.best
        if mixed.sum(axis=0).max() <= known:
            return Bound(pricer.best.value, True, pricer.best.prices)
        heat = _heat(mixed.sum(axis=0))
        mixed += (pricer.route(heat, heat) - mixed) / (done + 2)
    scale = mixed.sum(axis=0).max()
    master = _Master(mixed / scale)
    small = len(mixed) * len(traffic.graph.arcs) <= _SMALL
    for _ in range(_ROUNDS * (10 if small else 1)):
        if len(master.links) > _FEW_BOTTLENECKS and not small:
            break
        if not keep_going() or (solution := master.solve()) is None:
            break
        utilization, prices = solution
        if utilization.max() * scale <= max(known, pricer.best.value) * (1 + _GAP):
            return Bound(pricer.best.value, True, pricer.best.prices)
        # The master's prices oscillate; a blend with the best so far converges much sooner.
        for blend in (prices, prices / prices.sum() + 4 * pricer.best.prices):
            master.offer(pricer.route(blend, _heat(utilization)) / scale)
    flows = iterate_flows(
        traffic, pricer.demand, pricer.down, scale, _FIRST_ORDER_STEPS, keep_going
    )
    for prices, reached in flows:
        pricer.route(prices + 1e-12, _heat(prices))
        if reached <= max(known, pricer.best.value) * (1 + _FIRST_ORDER_GAP):
            return Bound(pricer.best.value, True, pricer.best.prices)
    return pricer.best


class WorstCaseBound:
    """The highest bound over every matrix and failure, each with a routing of its own.

    Another thread may read `value` while it is computed.
    """

    def __init__(
        self, traffic: AreaTraffic, failures: Sequence[tuple[int, ...]], peaks: Floats
    ) -> None:
        """`peaks` has a peak that some routing reaches, for each failure and then each matrix."""
        self._traffic, self._failures, self._peaks = traffic, failures, peaks
        self._done = self._running = DualBound(traffic)
        self.is_optimum = False

    @property
    def value(self) -> float:
        return max(self._running.best.value, self._done.best.value)

    def compute(self, keep_going: Callable[[], bool]) -> None:
        exact = True
        for index in np.argsort(-self._peaks, kind="stable").tolist():
            if self._peaks[index] <= self.value:
                break
            failure, matrix = divmod(index, len(self._traffic.demand))
            if not keep_going():
                return
            self._running = DualBound(self._traffic, matrix, self._failures[failure])
            exact &= lower_bound(self._running, keep_going, self.value).is_optimum
            self._done = max(self._done, self._running, key=lambda pricer: pricer.best.value)
        self.is_optimum = exact


class _Master:
    """Minimise the peak over mixtures of the known routings of each destination."""

    def __init__(self, routings: Floats) -> None:
        self._count = len(routings)
        self._columns = csr_array(routings)  # [column, link]
        self.links: list[int] = []
        self._duals = np.zeros(self._count)
        self._prices = np.zeros(routings.shape[1])
        self._model = LinearProgram(presolve="off")
        self._model.add_columns([1] + [0] * self._count, 0, INFINITY)
        self._model.add_rows(csr_array(np.eye(self._count, self._count + 1, 1)), 1, 1)
        self._watch(routings.sum(axis=0), 0)

    def solve(self) -> tuple[Floats, Floats] | None:
        """Each link's utilisation at the optimum, and its price."""
        while self._model.solve() is Outcome.OPTIMAL:
            values = self._model.values()
            utilization = values[1:] @ self._columns
            if not self._watch(utilization, values[0] * (1 + 1e-6)):
                duals = np.array(self._model.highs.getSolution().row_dual)
                self._duals = duals[: self._count]
                self._prices[self.links] = np.maximum(-duals[self._count :], 0)
                return utilization, self._prices.copy()
        return None

    def offer(self, routings: Floats) -> None:
        better = np.flatnonzero((routings * self._prices).sum(axis=1) < self._duals - 1e-9)
        if len(better):
            entries = csr_array(
                np.hstack([np.eye(self._count)[better], routings[better][:, self.links]])
            )
            zeros = np.zeros(len(better))
            self._model.highs.addCols(
                len(better),
                zeros,
                zeros,
                zeros + INFINITY,
                entries.nnz,
                entries.indptr[:-1],
                entries.indices,
                entries.data,
            )
            self._columns = vstack([self._columns, csr_array(routings[better])], format="csr")

    def _watch(self, utilization: Floats, above: float) -> bool:
        """Give rows to the busiest links that have none."""
        unwatched = utilization.copy()
        unwatched[self.links] = 0
        links = [
            k
            for k in np.argsort(-unwatched, kind="stable")[:_NEW_ROWS].tolist()
            if unwatched[k] > above
        ]
        if links:
            peak = csr_array(np.full((len(links), 1), -1.0))
            self._model.add_rows(
                hstack([peak, self._columns[:, links].T], format="csr"), -INFINITY, 0
            )
            self.links += links
        return bool(links)
