"""The shell around the control loop. All state changes on the event loop; all waiting is off it."""

import asyncio
import hashlib
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from math import isfinite
from typing import Any

from ospf_te._errors import OspfTeError
from ospf_te.controller._planning import Request
from ospf_te.controller._site import Site, baseline_costs
from ospf_te.daemon import _log
from ospf_te.daemon._assess import Standing, assess, with_failed
from ospf_te.daemon._decide import Decision, Question, Settled, decide
from ospf_te.daemon._loop import Candidate, Command, Loop, Phase, Push, Recover, Solve, TakeBack
from ospf_te.daemon._metrics import Metrics
from ospf_te.daemon._systemd import notify
from ospf_te.daemon._wishes import Wishes
from ospf_te.daemon._worker import in_worker
from ospf_te.network._model import MAX_LINK_METRIC, Network
from ospf_te.report._json import rollout_json
from ospf_te.report._terminal import link_name
from ospf_te.rollout._executor import Executor
from ospf_te.rollout._journal import Journal, Rollout
from ospf_te.rollout._pusher import Event
from ospf_te.solve._intent import Intent
from ospf_te.sources._live import LiveNetwork

_TICK = 0.05
_CHANGES_LISTED = 200
_MISSED_RESYNCS = 3  # then the LSDB is stale
_RESYNC_RETRY = 2.0


class Daemon:
    def __init__(self, site: Site, live: LiveNetwork, journal: Journal) -> None:
        self.site, self.live, self.journal = site, live, journal
        now = time.time()
        ages = [now - started for started in journal.started_since(now - 3600)]
        self.loop = Loop(site.config.daemon, time.monotonic, ages)
        self.loop.paused = journal.recall("paused", False)
        self.wishes = Wishes(journal)
        self.metrics = Metrics(self.status)
        self.network = self.with_failed = Network((), ())
        self.decision: Decision | None = None
        self.standings: list[Standing] = []
        self.errors: dict[str, str] = {}
        self.revision = 0  # grows whenever the map would look different
        self.stopping = threading.Event()
        self._unfinished: Rollout | None = None
        self._summary: list[str] = []
        self._progress: Event | None = None
        self._seen: object = None
        self._assessed: object = None
        self._job: asyncio.Task[None] | None = None
        self._looking = asyncio.Lock()
        self._taken_back: asyncio.Future[Rollout | None] | None = None
        self._note_unfinished()

    async def run(self) -> None:
        """Until `stopping` is set, and any rollout has come to rest."""
        resyncing = asyncio.create_task(self._resync_for_ever())
        try:
            while not self.stopping.is_set():
                await self._tick()
                notify("WATCHDOG=1")
                await asyncio.sleep(_TICK)
        finally:
            self.stopping.set()
            notify("STOPPING=1")
            resyncing.cancel()
            if self._job and self.loop.phase is Phase.PLANNING:
                self._job.cancel()
            await asyncio.gather(resyncing, *filter(None, [self._job]), return_exceptions=True)

    async def _tick(self) -> None:
        health, policy = self.live.health(), self.loop.policy
        if not isfinite(health.sync_age):
            return
        await self._look()
        await self._reload_files()
        doubts = (
            (
                health.sync_age > _MISSED_RESYNCS * policy.resync + _RESYNC_RETRY,
                "the LSDB is stale",
            ),
            (health.silence > policy.deaf_after, "the listener is deaf"),
            (health.packets == 0, "the listener has heard nothing yet"),
            (self.network.incomplete, "the LSDB is incomplete"),
            (self.wishes.is_unknown, "the paths file is broken, and there is no earlier one"),
        )
        doubt = next((reason for applies, reason in doubts if applies), None)
        if doubt != self.loop.doubt:
            if doubt:
                _log.alert("standing still", reason=doubt)
            else:
                _log.note("ready")
            self.loop.doubt = doubt
        if command := self.loop.poll():
            self._job = asyncio.create_task(self._carry_out(command))
        basis = self.network, self.wishes.intent.paths, self.decision
        if self._assessed != (self._seen, basis[1], id(self.decision)):
            self._assessed = self._seen, basis[1], id(self.decision)
            await self._assess(*basis)

    async def _assess(self, *basis: Any) -> None:
        try:
            standings = await asyncio.to_thread(assess, *basis)
        except OspfTeError as error:
            standings = [Standing(path.name, "pending", str(error)) for path in basis[1]]
        before = set(self.standings)
        for standing in standings:
            if standing not in before and standing.state != "pending":
                _log.note("path", **asdict(standing))
        self.standings, self.revision = standings, self.revision + 1

    async def _resync_for_ever(self) -> None:
        while True:
            first = not isfinite(self.live.health().sync_age)
            try:
                corrected = await asyncio.to_thread(self.live.resync)
            except Exception as error:
                self._report("seed", error)
                await asyncio.sleep(_RESYNC_RETRY)
                continue
            self.errors.pop("seed", None)
            if corrected and not first:
                _log.alert("the LSDB was behind a router's", corrected=corrected)
            await asyncio.sleep(self.loop.policy.resync)

    async def _look(self) -> None:
        async with self._looking:
            if self._seen == (version := self.live.version):
                return
            network = await asyncio.to_thread(self.live.snapshot)
            if self.wishes.errors and network.link_by_id.keys() != self.network.link_by_id.keys():
                self.wishes.forget_stamps()  # a file that was refused may fit now
            self._seen, self.network = version, network
            self._adopt(self.loop.observe({link.id: link.cost for link in network.links}))
            self.with_failed = with_failed(network, self.with_failed, self.loop.distrusted)

    def _adopt(self, links: list[str]) -> None:
        """Costs that someone has set by hand become the baseline, and stay as they are."""
        known = self.network.link_by_id
        by_another_ospf_te = (
            links and self.loop.phase is not Phase.PUSHING and self.journal.unfinished()
        )
        if links and not by_another_ospf_te:
            self.wishes.adopt({link: known[link].cost for link in links})
            for link in links:
                self.record(
                    "operator", f"set the cost of {link} to {known[link].cost} by hand; adopted"
                )

    def _adopt_from_journal(self) -> None:
        """The same for interfaces of ours that were changed while we were not running."""
        for name, move in self.journal.baseline().items():
            links = self.network.links_by_interface.get(name, ())
            if links and links[0].cost not in (move.new.cost, MAX_LINK_METRIC):
                self.journal.forget(name)
                self._adopt([k.id for k in links if self.wishes.adopted.get(k.id) != k.cost])

    async def _reload_files(self) -> None:
        config, wishes = self.site.config, self.wishes
        for kind, file, reload in (
            ("paths", config.paths, wishes.reload_paths),
            ("demands", config.traffic.demands if config.traffic else None, wishes.reload_demands),
        ):
            if wishes.is_stale(kind, file):
                known = wishes.errors.get(kind)
                if await asyncio.to_thread(reload, file, self.with_failed):
                    self.record("file", f"the {kind} in {file} changed")
                    self.loop.trigger(f"the {kind} file", afresh=True)
                elif wishes.errors.get(kind) not in (None, known):
                    _log.alert(f"the last good {kind} stay in force", error=wishes.errors[kind])

    def request(self, intent: Intent) -> Request:
        network = self.network
        intent = replace(intent, limits=intent.limits & self.wishes.hands_off(network))
        intent = self.site.restrict(intent, network, reachable_only=True)
        baseline = baseline_costs(self.journal, network)
        return Request(network, intent, baseline, demands=self.wishes.demands, steps=True)

    async def _carry_out(self, command: Command) -> None:
        stage = "planning" if isinstance(command, Solve) else "rollout"
        try:
            await (self._solve(command) if isinstance(command, Solve) else self._write(command))
        except Exception as error:
            self._report(stage, error)
            self.loop.ended(success=False)
            if isinstance(command, TakeBack) and self._taken_back and not self._taken_back.done():
                self._taken_back.set_exception(error)
        finally:
            self._progress, self.revision = None, self.revision + 1

    async def _solve(self, command: Solve) -> None:
        self._note_unfinished()
        self._adopt_from_journal()
        traffic = self.site.config.traffic
        question = Question(
            replace(self.request(self.wishes.intent), goal=self.site.goal()),
            self.with_failed,
            command.distrusted,
            command.afresh,
            Settled(**self.journal.recall("settled", {})),
            [name for name in self.journal.baseline() if name not in self.network.costs],
            traffic.min_gain if traffic else 0,
        )
        with self.metrics.solve.time():
            decision = await in_worker(decide, question)
        self.errors.pop("planning", None)
        plan = decision.proposal.plan
        name = hashlib.sha256(repr((plan.changes, plan.network.links)).encode()).hexdigest()[:10]
        candidate = Candidate(name, frozenset(c.link for c in plan.changes), len(plan.costs))
        if self.loop.solved(candidate if plan.changes else None):
            self.decision = decision
            self._summary = [
                f"{link_name(plan.network, c.link)}: {c.old} → {c.new}"
                for c in plan.changes[:_CHANGES_LISTED]
            ]
            _log.note(
                "planned",
                plan=name,
                changes=candidate.changes,
                held=self.loop.held,
                warnings=decision.proposal.warnings,
            )
            if not plan.changes:
                self.errors.pop("rollout", None)
                self.journal.remember("settled", asdict(decision.settled))

    async def _write(self, command: Push | TakeBack | Recover) -> None:
        decision = self.decision

        def act(executor: Executor) -> Rollout | None:
            self.live.resync()
            if isinstance(command, Recover):
                return executor.recover()
            if isinstance(command, TakeBack):
                return executor.take_back(command.actor, to_baseline=command.to_baseline)
            assert decision is not None
            proposal = decision.proposal
            return executor.apply(proposal.plan.network, proposal.steps or (), command.actor)

        try:
            with self.metrics.rollout.time():
                rollout = await asyncio.to_thread(self._with_executor, act)
        finally:
            await self._look()  # while our own changes still count as ours
            self._note_unfinished()
        expected = ("done",) if isinstance(command, Push) else ("done", "undone")
        success = rollout is None or rollout.state in expected
        self.errors.pop("rollout", None)
        if rollout is not None:
            self.metrics.rollouts.labels(rollout.state).inc()
            self.record(rollout.actor, f"rollout {rollout.id} ({rollout.kind}) is {rollout.state}")
            if not success:
                self._report("rollout", OspfTeError(f"rollout {rollout.id}: {rollout.message}"))
        if isinstance(command, Push) and success and decision:
            self.journal.remember("settled", asdict(decision.settled))
        if isinstance(command, TakeBack) and self._taken_back and not self._taken_back.done():
            self.journal.remember("settled", {})
            self._taken_back.set_result(rollout)
        self.loop.ended(success=success)

    def _with_executor(self, act: Callable[[Executor], Rollout | None]) -> Rollout | None:
        def report(event: Event) -> None:
            self._progress = event
            _log.note("rollout", **asdict(event))

        with self.site.executor(self.live, self.journal, report, self.stopping) as executor:
            return act(executor)

    def _note_unfinished(self) -> None:
        self._unfinished = self.journal.unfinished()
        self.loop.unfinished = self._unfinished is not None

    def _report(self, subject: str, error: Exception) -> None:
        if not isinstance(error, OspfTeError):
            _log.crash(f"{subject} failed")
        elif self.errors.get(subject) != str(error):
            _log.alert(f"{subject} failed", error=str(error))
        self.errors[subject] = str(error) or repr(error)

    def record(self, actor: str, action: str) -> None:
        self.journal.audit(actor, action)
        _log.note("audit", actor=actor, action=action)

    def set_paused(self, paused: bool, actor: str) -> None:
        self.journal.remember("paused", paused)
        self.record(actor, "paused" if paused else "resumed")
        self.loop.pause() if paused else self.loop.resume(actor)

    async def take_back(self, actor: str, *, to_baseline: bool) -> Rollout | None:
        self.loop.take_back(actor, to_baseline=to_baseline)
        outcome: asyncio.Future[Rollout | None] = asyncio.get_running_loop().create_future()
        self._taken_back = outcome
        self.journal.remember("paused", True)
        self.record(actor, "asked for a rollback" + " to the baseline" * to_baseline)
        return await outcome

    def reload(self) -> None:
        """SIGHUP. What the listener and the API were started with needs a restart to change."""
        try:
            site = Site(self.site.path)
        except OspfTeError as error:
            self._report("configuration", error)
            return
        self.errors.pop("configuration", None)
        fixed = ("listen", "seed", "keys", "journal", "api")
        if stale := [
            key for key in fixed if getattr(site.config, key) != getattr(self.site.config, key)
        ]:
            _log.alert("a restart is needed for some changes", keys=stale)
        site.config = site.config.model_copy(
            update={k: getattr(self.site.config, k) for k in fixed}
        )
        self.site, self.loop.policy = site, site.config.daemon
        self.live.redress(site.dress)
        self.wishes.forget_stamps()
        self.record("SIGHUP", "reloaded the configuration")
        self.loop.trigger("SIGHUP", afresh=True)

    def status(self) -> dict[str, Any]:
        health, loop = self.live.health(), self.loop
        pending = loop.pending if loop.phase is Phase.PENDING else None
        return {
            "mode": loop.policy.mode,
            "phase": loop.phase.value,
            "paused": loop.paused,
            "doubt": loop.doubt,
            "revision": self.revision,
            "paths": [vars(standing) for standing in self.standings],
            "pending": pending
            and {
                "id": pending.id,
                "changes": pending.changes,
                "held": loop.held,
                "summary": self._summary,
            },
            "rollout": self._progress and asdict(self._progress),
            "unfinished": self._unfinished and rollout_json(self._unfinished),
            "damped": sorted(loop.distrusted),
            "adopted": dict(self.wishes.adopted),
            "errors": self.errors | self.wishes.errors,
            "warnings": self.decision.proposal.warnings if self.decision else [],
            "lsdb": {
                "routers": len(self.network.routers),
                "lsas": health.lsas,
                "age": health.sync_age if isfinite(health.sync_age) else None,
                "silence": health.silence,
                "packets": health.packets,
                "dropped": health.dropped,
            },
        }
