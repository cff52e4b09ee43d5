"""Whole rollouts: each ends wholly new or wholly old, or says exactly what is left."""

import threading
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ospf_te.base import OspfTeError, RunError
from ospf_te.journal import Journal, Kind, Move, Rollout, State
from ospf_te.network import MAX_COST, Costs, Network
from ospf_te.rollout._lsdb import require_complete
from ospf_te.rollout._preflight import checked_moves
from ospf_te.rollout._reconcile import Reconciler
from ospf_te.rollout._restore import Restoration, is_in_use, is_visible
from ospf_te.rollout._rollback import plan_rollback, written_moves
from ospf_te.rollout._routers import RouterFailedError
from ospf_te.rollout._step_writer import Event, StepWriter
from ospf_te.rollout._survey import Ownership, survey


@dataclass
class Executor:
    """Call its methods inside `Journal.exclusive`. Setting `stop` turns a rollout back."""

    writer: StepWriter
    stop: threading.Event

    @property
    def journal(self) -> Journal:
        return self.writer.journal

    @property
    def unreachable(self) -> dict[str, str]:
        """Each router that has failed during this executor's life, and why."""
        return self.writer.routers.unreachable

    def probe(self, routers: Collection[str]) -> dict[str, str]:
        """Those of these routers that do not answer now, and why."""
        return self.writer.routers.probe(routers)

    def reconcile(self, skip: Collection[str] = ()) -> Ownership:
        """Read the routers but `skip`, and record who owns each cost. It changes no router."""
        network = self.writer.watch.current()
        if not network.incomplete:
            Reconciler(self.journal, self.writer.routers).run(network, skip)
        return survey(self.journal, network)

    def apply(
        self, planned_on: Network, steps: Sequence[Costs], actor: str, kind: Kind = "apply"
    ) -> Rollout:
        """Roll out a plan's steps. Raises, with nothing changed, if a check fails first."""
        self._require_none_running()
        moves = checked_moves(self.writer, planned_on, steps)
        number = self.journal.begin(kind, actor, moves)
        try:
            self.writer.push(number, moves, planned_on, steps, self.stop)
        except Exception as error:  # a bug of ours is no reason to leave the network half changed
            self._undo_after(number, error)
        else:
            self._end(number, "done", [])
        return self.journal.rollout(number)

    def rollback(
        self, actor: str, *, to_baseline: bool = False, to: int | None = None
    ) -> Rollout | None:
        """Undo the last rollout, those after `to`, or all. None if there is nothing to undo."""
        require_complete(self.writer.watch.current())
        plan_rollback(self.journal, to=to)  # a wrong number is refused before anything moves
        cut_short = self.recover()
        only_the_last = not to_baseline and to is None
        if cut_short and only_the_last and (cut_short.rolled_back or cut_short.state == "stuck"):
            return cut_short
        self.reconcile()
        plan = plan_rollback(self.journal, to_baseline=to_baseline, to=to)
        if not plan.moves and not plan.reverts:
            return cut_short
        rollout = self._restore("rollback", actor, plan.moves, plan.reverts, plan.notes)
        if rollout.state != "undone":
            self._after_rollback(rollout, to_baseline)
        return rollout

    def give_back_idle(
        self, actor: str, interfaces: Collection[str] | None = None
    ) -> Rollout | None:
        """Restore the baseline wherever that moves no route. Our drains stay."""
        self._require_none_running()
        now, held = require_complete(self.writer.watch.current()), self.journal.held()
        moves = []
        for name, made in self.journal.baseline().items():
            move = made.to(made.new, made.old)
            if (
                (interfaces is None or name in interfaces)
                and name not in held
                and move.old.cost < MAX_COST
                and is_visible(now, move)
                and (not is_in_use(now, move) or move.old.cost == move.new.cost)
                and self._is_untouched(move)
            ):
                moves.append(move)
        return self._restore("apply", actor, moves) if moves else None

    def recover(self) -> Rollout | None:
        """Finish with rollouts that were cut short: keep one that is all there, undo any other.

        Returns one that is still stuck, or else the newest.
        """
        recovered = []
        for rollout in self.journal.all_unfinished():
            require_complete(self.writer.watch.current())
            self.writer.report(Event(f"rollout {rollout.id} was not finished; asking the routers"))
            moves = written_moves(self.journal, rollout)
            self.writer.make_permanent(moves)
            if rollout.state == "running" and self._is_complete(self.journal.moves(rollout.id)):
                self._end(rollout.id, "done", ["found complete after an interruption"])
                if rollout.kind == "rollback":
                    self._after_rollback(rollout, to_baseline=False)
            else:
                cause = rollout.message.partition("\n")[0] or "the controller was stopped"
                self._undo(rollout.id, cause)
            recovered.append(self.journal.rollout(rollout.id))
        return min(recovered, key=lambda rollout: rollout.state != "stuck", default=None)

    def _require_none_running(self) -> None:
        rollout = self.journal.unfinished()
        if rollout and rollout.state == "running":
            raise RunError(f"rollout {rollout.id} is not finished")

    def _is_untouched(self, move: Move) -> bool:
        with suppress(RouterFailedError):
            if move.router not in self.unreachable:
                state = self.writer.routers.reread(move.router, move.handle)
                if state and state.configured == move.new.configured:
                    self.journal.costs.confirm(move.interface, move.new)  # a reboot has done it
                return state is not None and state.configured == move.old.configured
        return False

    def _is_complete(self, moves: Sequence[Move]) -> bool:
        try:
            for move in moves:
                state = self.writer.routers.reread(move.router, move.handle)
                record = self.journal.costs.get(move.interface)
                if state is None or state.configured != move.new.configured:
                    return False
                if move.new.cost == MAX_COST and not (record and move.new in record.ours):
                    return False  # someone else's drain
        except RouterFailedError:
            return False

        def shown(now: Network) -> bool:
            return all(now.costs.get(m.interface, m.new.cost) == m.new.cost for m in moves)

        if not shown(self.writer.watch.wait_until(shown, self.writer.timing.confirm)):
            return False
        for move in moves:
            self.journal.costs.confirm(move.interface, move.new)
        return True

    def _restore(
        self,
        kind: Kind,
        actor: str,
        moves: Sequence[Move],
        reverts: Sequence[int] = (),
        notes: Sequence[str] = (),
    ) -> Rollout:
        number = self.journal.begin(kind, actor, moves, reverts)
        try:
            result = Restoration(self.writer, number, moves, self.stop).run()
        except Exception as error:
            self._undo_after(number, error)
        else:
            lines = [*notes, *result.notes.values(), *result.left.values()]
            self._end(number, "partial" if result.left else "done", lines, result)
        return self.journal.rollout(number)

    def _undo_after(self, number: int, error: Exception) -> None:
        cause = str(error) if isinstance(error, OspfTeError) else repr(error)
        self._undo(number, cause, error.routers if isinstance(error, RouterFailedError) else ())

    def _undo(self, number: int, cause: str, blamed: Collection[str] = ()) -> None:
        self.writer.report(Event(f"{cause}; going back"))
        moves = [
            m.to(m.new, m.old) for m in written_moves(self.journal, self.journal.rollout(number))
        ]
        moves, notes = self._without_unsafe_drains(moves)
        result = Restoration(self.writer, number, moves).run()
        lines = [cause, *notes, *result.notes.values(), *result.left.values()]
        self._end(number, "stuck" if result.left else "undone", lines, result, blamed)

    def _without_unsafe_drains(self, moves: list[Move]) -> tuple[list[Move], list[str]]:
        """Draining a link again could send its traffic over one that someone else has drained.

        One that the LSDB still shows as drained has no traffic to send, so it does go back.
        """
        network = self.writer.watch.current()
        ownership = survey(self.journal, network)
        raised = {name for name, (before, now) in ownership.adopted.items() if now > before}
        if not (ownership.drained or raised):
            return moves, []
        drains = [
            move
            for move in moves
            if move.new.cost == MAX_COST and network.costs.get(move.interface) != MAX_COST
        ]
        why = "is not drained again, as another link is drained or was raised by hand"
        return [m for m in moves if m not in drains], [f"{m.label} {why}" for m in drains]

    def _end(
        self,
        number: int,
        state: State,
        lines: Sequence[str],
        result: Restoration | None = None,
        blamed: Collection[str] = (),
    ) -> None:
        failed, left = (result.failed.keys(), result.left.keys()) if result else ((), ())
        written = {
            move.router for move in written_moves(self.journal, self.journal.rollout(number))
        }
        unsaved = self.writer.save(written - {*failed})
        self.journal.end(number, state, "\n".join([*lines, *unsaved]), {*blamed, *failed}, left)

    def _after_rollback(self, rollout: Rollout, to_baseline: bool) -> None:
        """End the drains that it took back, and stop wanting back what had reverted."""
        journal = self.journal
        with journal.transaction():
            restored = {m.interface for m in rollout.moves if m.old.cost == MAX_COST}
            for drain in journal.drains():
                if restored.intersection(drain.interfaces):
                    journal.end_drain(drain.name, rollout.actor)
            for record in journal.costs.all().values() if to_baseline else ():
                journal.costs.put(replace(record, lost=None, reverts=()))
