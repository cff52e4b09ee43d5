"""Steps from one set of costs to another, such that no packet can loop on the way.

While a step floods, each router may know any subset of its changes. So for each destination we
take the next hops under every subset, and require that together they have no cycle. This is
exact, and exponential in the size of a step, which is therefore kept small.

Moving one cost by 1 never loops (Francois, Shand and Bonaventure, 2007), so when no change is
safe whole, one can go part of the way, and the ordering always ends.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ospf_te.network._destinations import DestinationTable
from ospf_te.network._graph import Flags, Graph, Ints
from ospf_te.network._model import Costs, Network
from ospf_te.solve._highs import Progress, silent

Strain: TypeAlias = Callable[[Ints], float]
"""How bad a moment is at which an area has this cost vector, such as its busiest link's load."""

_WORK_PER_STEP = 6_000_000  # table cells; it sets how many changes one step may hold
_LARGEST_STEP = 5


def order_steps(
    network: Network,
    costs: Costs,
    strain: Mapping[str, Strain] | None = None,
    progress: Progress = silent,
) -> list[dict[str, int]]:
    """Steps that end at `costs`. Each changes a router at most once. Areas go one by one."""
    today = network.costs
    changes = {name: cost for name, cost in costs.items() if today[name] != cost}
    steps: list[dict[str, int]] = []
    for area in sorted({network.links_by_interface[name][0].area for name in changes}):
        graph = Graph(network, area)
        steps += _Orderer(graph, graph.vector(changes), (strain or {}).get(area, _easy)).run(
            progress
        )
    return steps


def _easy(costs: Ints) -> float:
    return 0.0


@dataclass(frozen=True)
class _View:
    """What a router believes: costs, and the distances to every destination under them."""

    costs: Ints
    distances: Ints


@dataclass
class _Step:
    changes: dict[int, int]
    views: list[_View]  # one for each subset of the changes: first none, last all
    hops: Flags  # [destination, arc]: a next hop in some view
    strain: float


class _Orderer:
    def __init__(self, graph: Graph, goal: Ints, strain: Strain) -> None:
        self._graph = graph
        self._table = DestinationTable(graph)
        self._goal = goal
        self._strain = strain
        self._ceiling = max(strain(goal), strain(graph.costs))  # no order can beat its ends
        self._router = {
            index: graph.network.links_by_interface[name][0].source
            for index, name in enumerate(graph.interfaces)
        }
        affordable = _WORK_PER_STEP // max(1, self._table.rows * len(graph.arcs))
        self._largest = int(np.clip(affordable.bit_length(), 2, _LARGEST_STEP))
        self._tries = int(np.clip(affordable, 6, 64))

    def run(self, progress: Progress) -> list[dict[str, int]]:
        graph = self._graph
        view = _View(graph.costs, self._table.distances(graph.costs))
        pending = deque(np.flatnonzero(graph.costs != self._goal).tolist())
        steps = []
        while pending:
            progress(f"ordering the rollout: {len(pending)} changes to go")
            step = self._next_step(view, pending)
            view, self._ceiling = step.views[-1], max(self._ceiling, step.strain)
            steps.append({graph.interfaces[i]: cost for i, cost in sorted(step.changes.items())})
            pending = deque(i for i in pending if view.costs[i] != self._goal[i])
        return steps

    def _next_step(self, view: _View, pending: deque[int]) -> _Step:
        """Whole changes if any is safe and strains nothing; else the best of the partial ones."""
        empty = _Step({}, [view], self._graph.next_hops(view.costs, view.distances), 0.0)
        step, failures = empty, 0
        looping: list[tuple[int, Ints]] = []
        straining: list[_Step] = []
        for _ in range(len(pending)):
            if len(step.changes) == self._largest or failures == self._tries:
                break
            interface = pending[0]
            pending.rotate(-1)  # what fails now is tried last next time
            if self._has_room(step, interface):
                wider, loops = self._widen(step, interface, int(self._goal[interface]))
                if wider is not None and wider.strain <= self._ceiling:
                    step = wider
                    continue
                failures += 1
                if wider is None:
                    looping.append((interface, loops))
                else:
                    straining = [min([*straining, wider], key=lambda each: each.strain)]
        return step if step.changes else self._partial_step(empty, looping, straining)

    def _partial_step(
        self, step: _Step, looping: list[tuple[int, Ints]], straining: list[_Step]
    ) -> _Step:
        view = step.views[0]
        for interface, loops in looping:
            if len(step.changes) < self._largest and self._has_room(step, interface):
                wider, _ = self._widen(step, interface, self._furthest(view, interface, loops))
                if wider is not None and wider.strain <= self._ceiling:
                    step = wider
                elif wider is not None:
                    straining = [min([*straining, wider], key=lambda each: each.strain)]
        if not step.changes and not straining:
            # The search below takes loops to grow with the size of the jump; this needs no faith.
            interface = looping[0][0]
            by_one = view.costs[interface] + np.sign(self._goal[interface] - view.costs[interface])
            straining = [each for each in self._widen(step, interface, int(by_one))[:1] if each]
        return step if step.changes else straining[0]

    def _has_room(self, step: _Step, interface: int) -> bool:
        # One router's second LSA would wait for MinLSArrival anyway.
        return all(self._router[other] != self._router[interface] for other in step.changes)

    def _widen(self, step: _Step, interface: int, cost: int) -> tuple[_Step | None, Ints]:
        """The step with one more change; or None, and the destinations toward which it loops."""
        hops, views = step.hops.copy(), []
        grown = np.zeros(len(hops), dtype=np.bool_)
        for view in step.views:
            moved, rows = self._moved(view, interface, cost)
            fresh = self._graph.next_hops(moved.costs, moved.distances[rows])
            grown[rows] |= (fresh & ~hops[rows]).any(axis=1)
            hops[rows] |= fresh
            views.append(moved)
        rows = np.flatnonzero(grown)
        loops = rows[self._has_cycle(hops[rows], step.views[0].distances[rows])]
        if len(loops):
            return None, loops
        strain = max(step.strain, *(self._strain(view.costs) for view in views))
        return _Step(step.changes | {interface: cost}, step.views + views, hops, strain), loops

    def _moved(self, view: _View, interface: int, cost: int) -> tuple[_View, Ints]:
        """The view with one cost changed, and the destinations whose routes that may touch."""
        graph = self._graph
        arcs = np.flatnonzero(graph.arc_interface == interface)
        cheaper = min(cost, view.costs[interface])
        detour = view.distances[:, graph.head[arcs]] + cheaper - view.distances[:, graph.tail[arcs]]
        rows = np.flatnonzero((detour <= 0).any(axis=1) | self._table.follows(interface))
        costs = view.costs.copy()
        costs[interface] = cost
        return _View(costs, self._table.updated(view.distances, costs, rows)), rows

    def _furthest(self, view: _View, interface: int, loops: Ints) -> int:
        """The cost nearest to the goal at which these destinations do not loop yet."""
        graph = self._graph
        before = view.distances[loops]
        hops = graph.next_hops(view.costs, before)
        safe, unsafe = int(view.costs[interface]), int(self._goal[interface])
        safe += 1 if unsafe > safe else -1
        costs = view.costs.copy()
        while abs(unsafe - safe) > 1:
            costs[interface] = middle = (safe + unsafe) // 2
            after = graph.next_hops(costs, self._table.distances(costs, loops))
            safe, unsafe = (
                (safe, middle) if self._has_cycle(hops | after, before).any() else (middle, unsafe)
            )
        return safe

    def _has_cycle(self, hops: Flags, heights: Ints) -> Flags:
        """For each row of next hops, whether they hold a cycle."""
        graph = self._graph
        rows, arcs = np.nonzero(hops)
        tails, heads = rows * graph.size + graph.tail[arcs], rows * graph.size + graph.head[arcs]
        looping = np.zeros(len(hops), dtype=np.bool_)
        # Hops that all lead downhill, by any measure, cannot come back.
        looping[rows[heights.ravel()[heads] >= heights.ravel()[tails]]] = True
        if looping.any():
            keep = looping[rows]
            edges = np.ones(np.count_nonzero(keep)), (tails[keep], heads[keep])
            _, component = connected_components(
                csr_array(edges, shape=(heights.size,) * 2), connection="strong"
            )
            looping[:] = False
            looping[rows[component[tails] == component[heads]]] = True
        return looping
