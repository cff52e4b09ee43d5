"""A start for the search where today's costs are far from any good ones.

Raising the costs of busy links and lowering the others, all at once, balances a network far sooner
than changing one cost at a time. It begins at today's costs and keeps to their scale, because a
rollout between costs of different scales passes through bad routes.
"""

from collections.abc import Callable

import numpy as np

from ospf_te.base import UndecidedError
from ospf_te.routing import Ints
from ospf_te.solve import RowGeneration
from ospf_te.traffic._space import SearchSpace

_ROUNDS = 200
_LOWEST_MEDIAN = 40  # costs of 1 or 2 leave the search nothing to adjust
_SPREAD = 8  # how far from the median a cost may go


def reweighted(space: SearchSpace, bound: float, keep_going: Callable[[], bool]) -> Ints | None:
    """New values for all variables, put through the solver so that paths and limits hold."""
    traffic, variables, task = space.traffic, space.variables, space.task
    low = variables.box[0]
    high = np.minimum(variables.box[1], np.maximum(task.high, low))
    if not (free := low < high).any() or not bound:
        return None
    weights = space.first.astype(float)
    median = np.median(weights[free])
    if not (~free & (low <= task.high[free].max())).any():  # pinned costs fix the scale
        median = max(median, min(_LOWEST_MEDIAN, (low + high)[free].max() / 2))
    best: tuple[float, Ints | None] = np.inf, None
    for done in range(_ROUNDS):
        if not keep_going():
            break
        weights *= median / np.median(weights[free])
        weights = np.clip(weights, median / _SPREAD, median * _SPREAD)
        values = np.clip(np.rint(weights), low, high).astype(np.int64)
        utilization = traffic.loads(variables.costs(values)) / traffic.capacity
        best = min(best, (float(np.sum((utilization / bound) ** 16)), values), key=lambda s: s[0])
        busiest = np.zeros(len(weights))
        np.maximum.at(busiest, task.arc_variable, utilization[task.arc_link])
        # A bound under failures is above what the whole network should carry.
        excess = busiest / min(bound, 0.8 * utilization.max()) - 1
        weights *= 1 + np.clip(excess, -0.1, 0.5) * 0.3 / (1 + done / 40)
    if best[1] is None or not space.constraints.sinks:
        return best[1]
    return _with_the_paths(space, best[1])


def _with_the_paths(space: SearchSpace, start: Ints) -> Ints | None:
    search = RowGeneration(space.constraints.problem, start)
    try:
        values = search.run()
    except UndecidedError:
        return None
    # Under tight limits there can be several minimal representations; keep to the one promised.
    promised, found = space.constraints.sinks, search.constraints.sinks
    return values if all(found[t].arcs == sink.arcs for t, sink in promised.items()) else None
