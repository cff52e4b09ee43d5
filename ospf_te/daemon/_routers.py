"""What only the routers can tell: whether they take changes, and how many next hops they use."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ospf_te.base import RunError
from ospf_te.controller import DaemonSection, Site
from ospf_te.daemon._loop import backoff
from ospf_te.network import Network
from ospf_te.rollout import verify_identity
from ospf_te.solve import Path, Plan

_FAILURES_KEPT = 7200.0  # seconds; above the longest backoff


@dataclass(frozen=True)
class Trouble:
    cause: str
    since: float
    retry_at: float


@dataclass(frozen=True)
class Answer:
    error: str | None = None
    max_paths: int | None = None


class RouterStates:
    def __init__(self) -> None:
        self.unwritable: dict[str, Trouble] = {}  # plans leave these as they are
        self.max_paths: dict[str, int | None] = {}
        self._failures: dict[str, tuple[int, float]] = {}  # how many, and when the last was

    def failed(self, causes: Mapping[str, str], now: float, policy: DaemonSection) -> list[str]:
        """Returns those of these routers that were not known to fail."""
        self._failures = {k: v for k, v in self._failures.items() if now < v[1] + _FAILURES_KEPT}
        new = sorted(causes.keys() - self.unwritable.keys())
        for router in new:
            count = self._failures.get(router, (0, now))[0] + 1
            self._failures[router] = count, now
            self.unwritable[router] = Trouble(causes[router], now, now + backoff(policy, count))
        return new

    def succeeded(self, routers: Collection[str]) -> None:
        for router in routers:
            self._failures.pop(router, None)

    def forget_failures(self) -> None:
        self.unwritable, self._failures = {}, {}

    def due(self, now: float) -> set[str]:
        return {router for router, trouble in self.unwritable.items() if now >= trouble.retry_at}

    def answered(self, answers: Mapping[str, Answer], now: float, policy: DaemonSection) -> bool:
        """A router that answers when its wait is over is tried again. True if there is one."""
        due = self.due(now)
        for router, answer in answers.items():
            if answer.error is None:
                self.max_paths[router] = answer.max_paths
                if router in due:
                    del self.unwritable[router]
            elif router in due:
                since = self.unwritable[router].since
                self.unwritable[router] = Trouble(answer.error, since, now + policy.retry)
        return bool(due - self.unwritable.keys())

    def limits(self, network: Network) -> dict[str, int]:
        """Each router's `max_paths`, where it can matter and the configuration gives none."""
        return {
            router.id: limit
            for router in network.routers
            if router.max_paths is None
            and (limit := self.max_paths.get(router.id))
            and limit < len(network.arcs_from[router.id])
        }

    def annotate(self, network: Network) -> Network:
        if not (limits := self.limits(network)):
            return network
        routers = (replace(r, max_paths=limits.get(r.id, r.max_paths)) for r in network.routers)
        return replace(network, routers=tuple(routers))


def splitting_routers(plan: Plan, paths: Sequence[Path]) -> set[str]:
    """Where a pair's traffic takes several next hops, or will once all of its paths are up."""
    counts = (Counter(arc.source for arc in outcome.after) for outcome in plan.paths)
    found = {router for count in counts for router, hops in count.items() if hops > 1}
    routers = plan.network.routers
    ids = {router.name: router.id for router in routers} | {r.id: r.id for r in routers}
    onward: defaultdict[tuple[str, ...], set[str]] = defaultdict(set)
    for path in paths:
        hops = [ids.get(hop.router, hop.router) for hop in path.hops]
        for here, there in pairwise(hops):
            onward[here, hops[0], hops[-1]].add(there)
    return found | {key[0] for key, hops in onward.items() if len(hops) > 1 and key[0] in ids}


def ask_routers(site: Site, routers: Collection[str]) -> dict[str, Answer]:
    """It only reads, so it needs no lock. A router that we have no way to reach says nothing."""
    answers = dict.fromkeys(routers, Answer())
    with site.adapters() as adapters:
        for router in sorted(adapters.keys() & routers):
            try:
                verify_identity(adapters[router], router, router)
                answers[router] = Answer(max_paths=adapters[router].max_paths())
            except RunError as error:
                answers[router] = Answer(str(error))
    return answers
