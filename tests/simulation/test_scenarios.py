"""Histories written by hand, each with its right outcome. The invariants are judged in them too."""

import json
import re
import sqlite3
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from ospf_te.report import status_lines
from ospf_te.rollout import abandon, release
from tests.simulation import routing
from tests.simulation.history import TOPOLOGIES, Setup, plain_world, simulated
from tests.simulation.simulation import WantedPath

PAPER = TOPOLOGIES[-1]


class Scene:
    """The paper's network. The controller listens beside A."""

    def __init__(self, sim):
        self.sim, self.world = sim, sim.world
        self.routers = {router.name: router for router in sim.world.routers}

    def link(self, ends, version=2):
        return routing.links_of([self.routers[name] for name in ends], version)[0]

    def want(self, *paths, then=30):
        """Each is a string of hops, with its fallbacks after slashes."""
        routes = {p: [[self.routers[n] for n in hops] for hops in p.split("/")] for p in paths}
        self.sim.set_paths({p.split("/")[0]: WantedPath(tuple(r)) for p, r in routes.items()})
        self.wait(then)

    def set(self, subject, then=30, **fields):
        self.sim.change(subject, **fields)
        self.wait(then)

    def edit(self, ends, cost, then=30):
        self.set(self.link(ends), then, running=cost, saved=cost, intended=cost, edited=True)

    def reboot(self, name):
        router = self.routers[name]
        self.set(router, up=False)
        for each in router.interfaces:
            each.running = each.saved
        self.set(router, up=True, then=100)

    def wait(self, seconds):
        self.sim.later(0, lambda: None)
        self.world.clock.sleep(seconds)

    def takes(self, hops, version=2):
        links = routing.links_of([self.routers[name] for name in hops], version)
        costs = {k: v for k, v in self.world.moments[-1].costs.items() if k.version == version}
        next_hops = routing.installed(routing.next_hops(costs, links[-1].peer))
        return routing.downstream(next_hops, links[0].router) == set(links)

    @property
    def ours(self):
        return {i: i.running for i in self.world.interfaces if i.running != i.intended}

    @property
    def status(self):
        return self.sim.process.daemon.status()

    @property
    def states(self):
        return [path["state"] for path in self.status["paths"]]

    @property
    def writes(self):
        return self.sim.counts["writes"]


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(*paths, **options):
            setup = Setup(PAPER, **options)
            scene = Scene(stack.enter_context(simulated(setup, plain_world(setup))))
            scene.want(*paths)
            return scene

        yield start


def test_a_link_costed_out_gets_no_traffic_back_without_approval(start):
    scene = start("BCEG", "DCB/DAB")
    writes = scene.writes
    scene.edit("CE", 10_000, then=5000)
    assert (scene.writes, scene.states) == (writes, ["pending", "holding"])
    assert "puts traffic on C→E, which was raised" in scene.status["pending"]["held"]

    scene.set(scene.link("CD").wire, up=False)
    assert scene.takes("DAB"), "another path's fallback does not wait with it"
    assert not scene.takes("BCEG")
    scene.want("BCEG", "AFG")
    assert (scene.link("CE").running, scene.takes("AFG")) == (10_000, True)


def test_the_drain_cost_makes_it_a_drain(start):
    scene = start("BCEG/BAFG", drain_cost=5000)
    scene.edit("CE", 10_000)
    status = scene.status
    assert (scene.takes("BAFG"), status["pending"], status["adopted"]) == (True, None, {})
    assert [(k["name"], k["state"]) for k in status["links"]] == [("C → E", "drained")]


def test_an_offset_is_approved_and_goes_when_the_edit_is_undone(start):
    scene = start("BCEG")
    ours = scene.ours
    scene.edit("EG", 40)
    assert scene.sim.approve()
    scene.wait(30)
    assert (scene.takes("BCEG"), scene.link("EG").running) == (True, 40)
    scene.edit("EG", None)
    assert (scene.ours, scene.status["adopted"]) == (ours, {})


def test_each_reboot_gets_exactly_our_costs_back(start):
    scene = start("BCEG", "GDAF")
    ours = scene.ours
    rebooted = [link.router.name for link in ours if link.router.name != "A"]
    for name in rebooted * 4:
        writes = scene.writes
        scene.reboot(name)
        assert (scene.ours, scene.states) == (ours, ["holding"] * 2)
        assert 0 < scene.writes - writes <= 2 * sum(k.router.name == name for k in ours)
    assert rebooted


def test_a_cost_that_keeps_reverting_is_given_up_and_named(start):
    scene = start("BCEG")
    link = next(iter(scene.ours))
    for _ in range(3):
        assert link.running is not None
        scene.set(link, running=None)
    assert (link.running, len(scene.status["contested"])) == (None, 1)
    assert scene.sim.command(lambda process: release(process.journal, None, "ann"))
    scene.wait(30)
    assert (scene.status["contested"], scene.states) == ([], ["holding"])


def test_a_new_reference_bandwidth_is_the_new_baseline(start):
    scene = start("BCEG")
    for router in scene.world.routers:
        scene.set(router, then=0, reference=1000)
    scene.wait(60)
    assert (scene.takes("BCEG"), scene.status["adopted"]) == (True, {})
    scene.want()
    assert scene.ours == {}


def test_a_path_beyond_a_split_is_not_holding(start):
    scene = start("CEG", "AB")
    for ends in ("BC", "AD", "FG"):
        scene.set(scene.link(ends).wire, then=0, up=False)
    scene.wait(1)
    status = scene.status
    assert scene.states == ["degraded", "holding"]
    assert status["problem"] == "the network is split: nothing is heard from C, D, E, G"
    assert {router["state"] for router in status["routers"]} == {"cut off"}


def test_a_split_area_is_unhealthy_though_every_router_is_reached(start, monkeypatch):
    scene = start("AB")
    observer = scene.sim.process.daemon.state.observer
    split = replace(observer.view.network, beyond_split=(scene.routers["C"].id,))
    monkeypatch.setattr(observer, "view", replace(observer.view, network=split))
    assert scene.status["problem"] == "an area is split: C can be reached only through another area"


def test_a_router_that_is_down_is_called_so(start):
    scene = start("BCEG")
    scene.set(scene.routers["E"], up=False)
    status = scene.status
    assert status["paths"][0]["detail"].startswith("E is down")
    assert ([(r["name"], r["state"]) for r in status["routers"]], status["problem"]) == (
        [("E", "down")],
        None,
    )


@pytest.mark.parametrize("others", [(), ("FG",)])
def test_paths_removed_during_max_metric_leave_no_cost(start, others):
    scene = start("BCEG", *others)
    router = next(iter(scene.ours)).router
    scene.set(router, stub=True)
    scene.want(*others)
    scene.set(router, stub=False)
    assert scene.ours == {}


def test_a_renumbered_link_leaves_no_cost(start):
    scene = start("BCEG")
    scene.set(next(iter(scene.ours)).wire, subnet=99)
    assert (scene.states, scene.status["links"]) == (["holding"], [])
    scene.want()
    assert scene.ours == {}


def test_a_router_that_installs_one_next_hop_holds_one_path_of_a_set(start):
    scene = start()
    scene.routers["A"].max_paths = 1
    scene.want("ADG", "AFG")
    assert sorted(scene.states) == ["conflict", "holding"]
    assert [scene.takes(path["name"]) for path in scene.status["paths"]] == [
        state == "holding" for state in scene.states
    ]


@pytest.mark.parametrize("way_out", ["the router returns", "abandon"])
def test_a_stuck_rollout_stops_no_fallback(start, way_out):
    scene = start("FAD/FGD")
    scene.sim.write_troubles = ["dies"]
    scene.sim.lose_management = lambda router: scene.set(router, then=0, answers=False)
    scene.want("FAD/FGD", "BCEG")
    assert scene.status["unfinished"]["state"] == "stuck"
    scene.set(scene.link("FA").wire, up=False)
    assert (scene.takes("FGD"), scene.status["paths"][0]["fallback"]) == (True, 1)

    if way_out == "abandon":
        assert scene.sim.command(lambda process: abandon(process.journal, "ann"))
        scene.wait(1)
        assert (scene.status["unfinished"], scene.status["problem"]) == (None, None)
    for router in scene.world.routers:
        scene.set(router, then=0, answers=True)
    scene.want(then=300)
    assert (scene.status["unfinished"], scene.status["errors"], scene.ours) == (None, {}, {})


def test_an_observer_records_nothing_about_anothers_apply(start):
    scene = start(mode="observe")
    scene.want("BCEG", "GDAF")
    assert scene.sim.command(scene.sim.apply)
    scene.wait(30)
    assert (scene.states, scene.status["adopted"]) == (["holding"] * 2, {})
    assert scene.sim.command(lambda process: process.rollback(to_baseline=True))
    assert scene.ours == {}


def test_unfinished_ends_when_another_process_recovers(start):
    scene = start(mode="observe")
    scene.want("BCEG", "GDAF")
    scene.sim.write_troubles = ["crash after"]
    assert not scene.sim.command(scene.sim.apply)
    scene.wait(1)
    assert scene.status["problem"] == "a rollout is not finished"
    assert scene.sim.command(lambda process: process.rollback())
    scene.wait(1)
    assert (scene.status["unfinished"], scene.status["problem"]) == (None, None)


def test_a_hand_edit_on_a_pinned_link_stops_nothing(start):
    scene = start("FG", pinned=True)
    scene.edit("AB", 12)
    scene.want("GDC")
    assert (scene.takes("GDC"), scene.link("AB").running, scene.status["errors"]) == (True, 12, {})


def test_a_backup_of_the_journal_stops_nothing(start):
    scene = start()
    with closing(sqlite3.connect(scene.sim.folder / "journal.db")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM audit").fetchall()
        scene.want("BCEG")
        assert (scene.takes("BCEG"), scene.status["errors"]) == (True, {})


def test_a_suspended_path_keeps_its_costs_through_any_replan(start):
    scene = start("BCEG", schedule=100)
    ours = scene.ours
    scene.set(scene.link("EG").wire, up=False, then=1000)
    scene.sim.kill_daemon(down_for=5)
    scene.wait(1000)
    scene.want("BCEG", "AB")
    assert scene.ours == ours
    scene.want("AB")
    assert scene.ours == {}


@pytest.mark.parametrize("path", ["BCEG", "BCEG/BAFG", "BCEG/BCDG", "ADG/AFG"])
@pytest.mark.parametrize("drained", ["CE", "CD", "DG"])
def test_the_end_of_a_drain_takes_a_rollout_only_if_its_start_did(start, path, drained):
    scene = start(path)
    ours, link, journal = scene.ours, scene.link(drained), scene.sim.process.journal
    counts = [len(journal.history())]
    for fields in (
        {"running": 65535, "drained": True},
        {"running": link.running, "drained": False},
    ):
        scene.set(link, then=200, **fields)
        counts.append(len(journal.history()))
    assert counts[2] - counts[1] <= counts[1] - counts[0] <= ("/" in path)
    assert scene.ours == ours


@pytest.mark.parametrize("mode", ["auto", "approve"])
@pytest.mark.parametrize("what", ["C,E", "E", "C,D"])
def test_a_drain_outlasts_a_restart_and_ends_in_the_earlier_configuration(start, what, mode):
    scene = start("BCEG/BAFG", "GDAF", mode=mode)
    scene.sim.approve()
    scene.wait(30)
    ours = scene.ours
    assert scene.sim.set_drain(what, drained=True)
    scene.wait(30)
    scene.sim.kill_daemon(down_for=5)
    scene.wait(60)
    assert [(drain["name"], drain["done"]) for drain in scene.status["drains"]] == [(what, True)]
    assert scene.link("DC" if what == "C,D" else "EC").running == 65535
    assert scene.takes("BCEG" if what == "C,D" else "BAFG")
    assert scene.sim.set_drain(what, drained=False)
    scene.wait(60)
    assert (scene.ours, scene.states) == (ours, ["holding"] * 2)


def test_a_drain_in_the_paths_file_lasts_as_long_as_its_entry(start):
    scene = start("BCEG/BAFG")
    ours, file = scene.ours, scene.sim.folder / "paths.json"
    text = file.read_text()
    file.write_text(json.dumps(json.loads(text) | {"drain": [{"router": "E"}]}))
    scene.wait(60)
    assert [(d["actor"], d["done"]) for d in scene.status["drains"]] == [("the paths file", True)]
    assert (scene.link("EC").running, scene.takes("BAFG")) == (65535, True)
    file.write_text(text)
    scene.wait(60)
    assert (scene.ours, scene.states, scene.status["drains"]) == (ours, ["holding"], [])


def test_a_failure_of_the_listener_is_followed_by_a_resync_at_once(start, monkeypatch):
    scene = start("BCEG")
    live = scene.sim.process.live
    healthy, failed_at = live.health, scene.world.clock.now

    def health():
        is_mended = healthy().sync_age < scene.world.clock.now - failed_at
        return replace(healthy(), failure=None if is_mended else "KeyError")

    monkeypatch.setattr(live, "health", health)
    assert "KeyError" in str(scene.status["errors"])
    scene.wait(5)  # the next regular one is minutes away
    assert (scene.status["lsdb"]["age"] < 5, scene.status["errors"]) == (True, {})


def test_a_router_that_does_not_answer_is_planned_around_until_it_does(start):
    scene = start("BCEG")
    ours = scene.ours
    scene.want()
    router = next(iter(ours)).router
    scene.set(router, answers=False)
    scene.want("BCEG")
    assert scene.takes("BCEG")
    assert [(r["name"], r["state"]) for r in scene.status["routers"]] == [
        (router.name, "unwritable")
    ]
    scene.set(router, answers=True, then=100)
    assert (scene.status["routers"], len(scene.ours)) == ([], len(ours))


def test_a_rollback_that_fails_is_reported_as_failed(start):
    scene = start("BCEG")
    scene.set(next(iter(scene.ours)).router, accepts=False)
    scene.sim.ask(lambda daemon: daemon.rollback("ann", to_baseline=True))
    scene.wait(60)
    assert "is partial" in scene.status["errors"]["rollback"]


def test_dual_stack_paths_hold_and_fall_back_in_both_versions(start):
    scene = start("BCEG/BAFG", versions=(2, 3))
    assert (scene.takes("BCEG", 2), scene.takes("BCEG", 3)) == (True, True)
    assert scene.states == ["holding"] * 2
    assert scene.sim.set_drain("C,E", drained=True)
    scene.wait(30)
    assert (scene.takes("BAFG", 2), scene.takes("BAFG", 3)) == (True, True)
    assert (scene.link("CE", 2).running, scene.link("CE", 3).running) == (65535, 65535)


def test_status_for_people(start):
    scene = start("BCEG", "FAD")
    scene.set(scene.link("DG").wire, up=False, then=200)
    scene.set(scene.routers["F"], stub=True, then=100)
    scene.edit("EG", 40, then=10)
    scene.set(scene.link("DG").wire, up=True, then=1)
    assert scene.status["next_plan"]["reason"].endswith("D↔G came up")
    scene.wait(5)
    text = "\n".join(each.plain for each in status_lines(scene.status, scene.world.clock.time()))
    for words in (
        r"FAD +degraded +F→A is drained",
        r"D ↔ G +damped for \d s +trusted again in \d s, after 1 flap",
        r"F → A +drained for 1\d\d s",
        r"Why: D↔G came up",
        r"Moves: \d+ of 42 next hops; the traffic of BCEG",
        r"\d costs? in \d steps?:",
        r"Adopted: E → G was set to 40 by hand",
    ):
        assert re.search(words, text), words


def test_our_own_rollout_is_no_alarm(start):
    scene = start()
    seen = []
    for tenth in range(1, 50):
        scene.sim.later(tenth / 10, lambda: seen.append(scene.status))
    scene.want("BCEG")
    pushing = {(s["unfinished"], s["problem"]) for s in seen if s["phase"] == "pushing"}
    assert pushing == {(None, None)}


def test_costs_planned_in_an_outage_do_not_offset_a_hand_edit_after_it(start):
    scene = start("CEG")
    for ends in ("CD", "BC"):
        scene.set(scene.link(ends).wire, up=False)
    scene.edit("CE", 10_000)
    scene.want("CEG", "EG")
    assert max(scene.ours.values(), default=0) < 100
    assert "puts traffic on C→E" in scene.status["pending"]["held"]


def test_a_drain_that_was_reverted_does_not_return_while_it_must_wait(start):
    scene = start()
    assert scene.sim.set_drain("C,E", drained=True)
    scene.wait(30)
    for ends in ("CE", "EC"):
        scene.set(scene.link(ends), then=0, running=None)
    scene.set(scene.link("GE"), running=65535, drained=True)
    assert (scene.link("CE").running, scene.link("EC").running) == (None, None)
    assert "waits" in scene.status["warnings"][0]
