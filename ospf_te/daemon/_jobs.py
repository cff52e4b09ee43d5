"""The loop's commands, executed: making a plan, and every kind of write."""

import threading
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import asdict, replace
from typing import TypeVar

from ospf_te.base import RunError
from ospf_te.controller import with_drains
from ospf_te.daemon import _log
from ospf_te.daemon._applicable import without_stub_routers
from ospf_te.daemon._commands import Candidate, Command, Push, Recover, Rollback, Solve
from ospf_te.daemon._costs import digest
from ospf_te.daemon._decide import Decision, DecisionInput, decide
from ospf_te.daemon._routers import ask_routers, splitting_routers
from ospf_te.daemon._state import State
from ospf_te.journal import BusyError, DrainRecord, PlanBasis, Rollout
from ospf_te.network import DRAIN_COST
from ospf_te.planning import Request
from ospf_te.rollout import Event, Executor, NetworkChangedError, RouterFailedError
from ospf_te.solve import Intent

_Result = TypeVar("_Result")


class Jobs:
    def __init__(
        self, state: State, refresh: Callable[[], Awaitable[None]], stopping: threading.Event
    ) -> None:
        self._state, self._refresh, self._stopping = state, refresh, stopping
        self.decision: Decision | None = None
        self.progress: Event | None = None
        self.holds_lock = False  # changes to costs and to the journal are then our own
        self._undrain_failed: set[str] = set()  # routers
        self._last_outcome: tuple[int, str] | None = None
        self._rollback_result: Future[Rollout | None] = Future()

    def expect_rollback(self) -> Future[Rollout | None]:
        self._rollback_result = Future()
        return self._rollback_result

    async def execute(self, command: Command) -> None:
        state = self._state
        try:
            match command:
                case Solve():
                    await self._solve(command)
                case Push():
                    await self._push(command)
                case Rollback():
                    await self._rollback(command)
                case Recover():
                    await self._recover()
        except BusyError:
            state.loop.locked_out()
        except NetworkChangedError as error:
            _log.note("outdated", reason=str(error))
            state.loop.failed()
        except Exception as error:
            state.errors.report("planning" if isinstance(command, Solve) else "rollout", error)
            blamed = error.routers if isinstance(error, RouterFailedError) else ()
            self._failed(blamed, str(error))
        finally:
            self.progress = None
            state.revise()

    def request(self, intent: Intent, drains: Sequence[DrainRecord] | None = None) -> Request:
        state = self._state
        ownership = state.view.ownership
        network = state.routers.annotate(state.view.network)
        repaired = state.observer.outages.repaired
        intent = with_drains(
            intent, state.view.drains if drains is None else drains, network, ownership
        )
        intent = state.site.restrict(intent, repaired, reachable_only=True)
        limits = ownership.limits(intent.limits, network)
        intent = replace(intent, limits=limits)
        intent = without_stub_routers(intent, network, ownership.drained, self._undrain_failed)
        demands = state.desired.demands
        return Request(network, intent, ownership.baseline, demands=demands, steps=True)

    async def _solve(self, command: Solve) -> None:
        state, loop = self._state, self._state.loop
        if loop.is_in_charge:
            skip = set(state.routers.unwritable)
            await self._locked(lambda executor: executor.reconcile(skip))
        with state.metrics.solve.time():
            decision = await self.decide(command.afresh)
            forks = splitting_routers(decision.proposal.plan, decision.paths)
            unknown = forks - state.routers.max_paths.keys()
            if await self._learn_max_paths(unknown):
                decision = await self.decide(command.afresh)
        state.errors.clear("planning")
        plan = decision.proposal.plan
        name = digest(plan.changes, plan.network.links)[:10]
        if not plan.changes and loop.is_current:
            await self._store(decision.basis)
            await self._give_back_idle(decision, approved=loop.policy.mode == "auto")
            if not state.view.unfinished:
                state.errors.clear("rollout")
        candidate = Candidate(name, len(plan.costs), decision.objection)
        if loop.solved(candidate if plan.changes else None):
            self.decision = decision
            warnings = decision.proposal.warnings
            _log.note(
                "planned", plan=name, changes=candidate.changes, held=loop.held, warnings=warnings
            )

    async def decide(self, afresh: bool, drains: Sequence[DrainRecord] | None = None) -> Decision:
        """It changes nothing. `drains` stand in for the journal's."""
        state = self._state
        basis = await state.runtime.in_thread(lambda: state.journal.daemon.basis)
        ownership, outages = state.view.ownership, state.observer.outages
        traffic = state.site.config.traffic
        inputs = DecisionInput(
            replace(self.request(state.desired.intent, drains), goal=state.site.goal()),
            state.routers.annotate(outages.repaired),
            ownership,
            basis,
            outages.distrusted,
            frozenset(state.routers.unwritable),
            afresh,
            unattended=state.loop.policy.mode == "auto",
            min_gain=traffic.min_gain if traffic else 0,
        )
        return await state.runtime.in_worker(decide, inputs)

    async def check_routers(self) -> None:
        """Ask the routers that failed whether they are back, and those that split how far."""
        state = self._state
        due = state.routers.due(state.now)
        asked = set(state.routers.limits(state.view.network))
        if self.decision:
            asked |= splitting_routers(self.decision.proposal.plan, self.decision.paths)
        if await self._learn_max_paths(due | (asked - state.routers.unwritable.keys())):
            state.loop.network_changed("a router's limit on equal-cost paths")

    async def _learn_max_paths(self, routers: Collection[str]) -> bool:
        """Whether a limit that matters has changed. Any answer can also show a router's return."""
        if not routers:
            return False
        state = self._state
        answers = await state.runtime.in_thread(ask_routers, state.site, routers)
        before = state.routers.limits(state.view.network)
        if state.routers.answered(answers, state.now, state.loop.policy):
            state.loop.router_returned()
        return before != state.routers.limits(state.view.network)

    async def _push(self, command: Push) -> None:
        state, decision = self._state, self.decision
        assert decision is not None
        plan, steps = decision.proposal.plan, decision.proposal.steps or ()
        drains = any(DRAIN_COST in (change.old, change.new) for change in plan.changes)
        rollout = await self._roll_out(
            lambda executor: executor.apply(
                plan.network, steps, command.actor, "drain" if drains else "apply"
            )
        )
        assert rollout is not None
        if rollout.state != "done":
            undrained = {change.source for change in plan.changes if change.old == DRAIN_COST}
            self._undrain_failed |= undrained.intersection(rollout.failed_routers)
            self._report(rollout)
            self._failed(rollout.failed_routers, rollout.message.partition("\n")[0])
            return
        changed = {move.router for move in rollout.moves}
        state.routers.succeeded(changed)
        self._undrain_failed -= changed
        await self._store(decision.basis)
        await self._give_back_idle(decision, approved=True)
        if decision.partial or state.view.network.costs != plan.after.costs:
            state.loop.replan(
                state.loop.cause if decision.partial else "a cost that someone changed"
            )
        state.loop.ended()

    async def _give_back_idle(self, decision: Decision, *, approved: bool) -> None:
        """Restore the costs that no path needs where that moves no route, which no plan would."""
        state, needed_by = self._state, decision.basis.needed_by
        ownership, paths = state.view.ownership, {path.name for path in decision.paths}
        unrouted = set(ownership.unneeded)
        idle = [
            name
            for name, cost in ownership.costs.items()
            if cost.label in unrouted
            # While there are paths, a cost whose purpose is not known stays.
            and (not paths or (needed_by.get(name) and paths.isdisjoint(needed_by[name])))
        ]
        may_write = approved and state.loop.is_in_charge and not self._stopping.is_set()
        if idle and may_write and not state.site.goal():
            rollout = await self._roll_out(lambda e: e.give_back_idle("no path needs them", idle))
            if rollout and rollout.state != "done":
                self._note_unwritable(dict.fromkeys(rollout.failed_routers, rollout.message))

    async def _rollback(self, command: Rollback) -> None:
        result = self._rollback_result
        try:
            rollout = await self._roll_out(
                lambda executor: executor.rollback(
                    command.actor, to_baseline=command.to_baseline, to=command.to
                )
            )
            self._state.errors.clear("rollback")
            if rollout is not None and not rollout.rolled_back:
                self._report(rollout, "rollback")
            await self._store(PlanBasis())
        except Exception as error:
            if not result.cancelled():
                result.set_exception(error)
            raise
        if not result.cancelled():
            result.set_result(rollout)
        self._state.loop.ended()

    async def _recover(self) -> None:
        rollout = await self._roll_out(Executor.recover)
        if rollout is not None and rollout.state == "stuck":
            self._report(rollout)
            self._note_unwritable(dict.fromkeys(rollout.failed_routers, rollout.message))
        self._state.loop.ended()

    async def _roll_out(self, act: Callable[[Executor], Rollout | None]) -> Rollout | None:
        state = self._state

        def on_fresh_lsdb(executor: Executor) -> Rollout | None:
            state.live.resync()
            return act(executor)

        with state.metrics.rollout.time():
            rollout = await self._locked(on_fresh_lsdb)
        if rollout is None or rollout.state != "stuck":
            state.errors.clear("rollout")
        if rollout is not None and (rollout.id, rollout.state) != self._last_outcome:
            self._last_outcome = rollout.id, rollout.state  # a stuck one is tried many times
            state.metrics.rollouts.labels(rollout.state).inc()
            outcome = f"rollout {rollout.id} ({rollout.kind}) is {rollout.state}"
            await state.record(rollout.actor, outcome)
        return rollout

    async def _locked(self, act: Callable[[Executor], _Result]) -> _Result:
        state, failed = self._state, dict[str, str]()

        def report(event: Event) -> None:
            self.progress = event
            _log.note("rollout", **asdict(event))

        def run() -> _Result:
            with state.site.executor(state.live, state.journal, report, self._stopping) as executor:
                self.holds_lock = True
                try:
                    return act(executor)
                finally:
                    failed.update(executor.unreachable)

        try:
            return await state.runtime.in_thread(run)
        finally:
            try:
                await self._refresh()
            finally:
                self.holds_lock = False
            self._note_unwritable(failed)

    def _note_unwritable(self, causes: Mapping[str, str]) -> None:
        state = self._state
        causes = {router: cause.partition("\n")[0] for router, cause in causes.items()}
        for router in state.routers.failed(causes, state.now, state.loop.policy):
            _log.alert("planning around a router", router=router, error=causes[router])

    def _failed(self, blamed: Collection[str], cause: str) -> None:
        self._note_unwritable(dict.fromkeys(blamed, cause))
        self._state.loop.failed(plan_around=bool(blamed))

    def _report(self, rollout: Rollout, subject: str = "rollout") -> None:
        error = RunError(f"rollout {rollout.id} is {rollout.state}: {rollout.message}")
        self._state.errors.report(subject, error)

    async def _store(self, basis: PlanBasis) -> None:
        await self._state.runtime.in_thread(setattr, self._state.journal.daemon, "basis", basis)
