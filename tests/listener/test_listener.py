import threading

import pytest
from scapy.contrib import ospf

from ospf_te.base import RunError
from ospf_te.listener import LiveNetwork, _live
from ospf_te.listener._hearing import Hearing
from ospf_te.listener._state import ListenerState
from ospf_te.ospf._receiver import Instance, Receiver
from tests.support import packets_v3
from tests.support.packets import datagram, router_lsa, update, wire


def listing(viewer, **areas):
    """IOS's `show` output. Each area's links are written `1-2`; `1>2` is stale and one-way."""
    lines = [f"OSPF Router with ID ({viewer}.{viewer}.{viewer}.{viewer}) (Process ID 1)"]
    for area, text in areas.items():
        arcs = [(k[0], k[2]) for k in text.split()] + [
            (k[2], k[0]) for k in text.split() if "-" in k
        ]
        lines.append(f"Router Link States (Area {area[-1]})")
        for router in sorted({end for arc in arcs for end in arc}):
            name, far = ".".join(router * 4), [b for a, b in arcs if a == router]
            lines += [
                "LS age: 1",
                "LS Type: Router Links",
                f"Link State ID: {name}",
                f"Advertising Router: {name}",
                "LS Seq Number: 80000001",
                "Checksum: 0x1",
                f"Length: {24 + 12 * len(far)}",
                f"Number of Links: {len(far)}",
            ]
            for other in far:
                lines += [
                    "Link connected to: another Router (point-to-point)",
                    f"(Link ID) Neighboring Router ID: {'.'.join(other * 4)}",
                    f"(Link Data) Router Interface address: 10.0.{other}.{router}",
                    "TOS 0 Metrics: 10",
                ]
    return "\n".join(lines) + "\n"


class Seed:
    def __init__(self, text=None):
        self.text, self.calls = text, 0

    def __call__(self):
        self.calls += 1
        if self.text is None:
            raise RunError("no route to host")
        return self.text


def hello(router, area=0):
    header = ospf.OSPF_Hdr(src=".".join(str(router) * 4), area=f"0.0.0.{area}")
    return bytes(datagram(bytes(header / ospf.OSPF_Hello(deadinterval=40))))


def test_one_of_two_seeds_is_enough_and_polls_skip_the_dead_one(monkeypatch):
    monkeypatch.setattr(_live, "_POLL_SECONDS", 0)
    dead, alive = Seed(), Seed(listing(2, area0="1-2 2-3"))
    live = LiveNetwork([], {"a": dead, "b": alive})
    live.resync()
    network = live.current()
    assert (len(network.links), network.incomplete, dead.calls, alive.calls) == (4, (), 1, 2)
    assert live.health().seed_errors == {"a": "no route to host"}
    assert live.health().sync_age < float("inf")
    dead.text, alive.text = listing(1, area0="1-2 2-3"), None
    live.resync()
    assert list(live.health().seed_errors) == ["b"]
    dead.text = None
    with pytest.raises(RunError, match="no route to host"):
        live.resync()


def test_a_seed_that_had_no_neighbour_for_a_moment_is_polled_again(monkeypatch):
    monkeypatch.setattr(_live, "_POLL_SECONDS", 0)
    alone = Seed(listing(1, area0="2>1 2-3"))
    live = LiveNetwork([], {"a": alone, "b": Seed(listing(2, area0="1-2 2-3"))})
    live.resync()
    assert "has no links" in live.health().seed_errors["a"]
    alone.text = listing(1, area0="1-2 2-3")
    live.wait_until(lambda _: not live.health().seed_errors, 10)
    assert live.health().seed_errors == {}


def test_a_dead_seed_stops_us_only_if_its_area_is_in_use_and_unheard():
    core, edge = Seed(listing(1, area0="1-2 1-4")), Seed(listing(3, area1="2-3"))
    live = LiveNetwork([], {"core": core, "edge": edge})
    live.resync()
    edge.text = None
    with pytest.raises(RunError, match=r"no route to host; no other seed is in area 0\.0\.0\.1"):
        live.resync()
    live.hear([hello(2, area=1), hello(3, area=1)])
    live.resync()

    edge.text = listing(3, area1="2-3")
    live = LiveNetwork([], {"core": core, "edge": edge})
    live.resync()
    edge.text, core.text = None, listing(1, area0="2>1 1-4").replace("80000001", "80000002")
    live.resync()  # the border router is down, and the area with it
    assert live.snapshot().areas == ("0.0.0.0",)


def test_the_far_half_of_a_split_area_is_not_believed():
    live = LiveNetwork([], {"a": Seed(listing(1, area0="1-2 3>2 3-4"))})
    live.resync()
    network = live.snapshot()
    assert {link.source for link in network.links} == {"1.1.1.1", "2.2.2.2"}
    assert network.unreachable == (("3.3.3.3", "4.4.4.4"),)


def test_a_seed_without_neighbours_does_not_count():
    live = LiveNetwork([], {"a": Seed(listing(1, area0="2>1 2-3"))})
    with pytest.raises(RunError, match="no links"):
        live.resync()


def test_a_listener_that_is_cut_off_does_not_take_the_network_for_gone():
    live = LiveNetwork([], {"a": Seed(listing(1, area0="1-2 2-3"))})
    live.resync()
    live.hear([bytes(datagram(update([router_lsa("1.1.1.1", seq=0x80000002)])))])
    network = live.snapshot()
    assert (len(network.links), network.unreachable) == (2, ())
    assert "lost all their neighbours" in network.incomplete[0]


def silence(*events, now=1000):
    """Events are (time, tap, area, routers)."""
    state = ListenerState([Instance()], (), 0)
    for time, tap, area, routers in sorted(events):
        for router in routers:
            state.hear(hello(router, area), time, tap)
    return state.health(now).silence


def test_stray_hellos_from_another_area_do_not_make_the_listener_deaf():
    usual = (10, 0, 0, "12"), (995, 0, 0, "12")
    assert silence(*usual, (20, 0, 7, "9")) == 5
    assert silence(*usual, (999, 0, 7, "2")) == 5
    assert silence(*usual, (20, 0, 7, "89")) == 5
    assert silence((10, 0, 0, "12"), (995, 0, 1, "12")) == 5  # the link moved to another area


def test_it_takes_two_routers_in_each_area_on_any_tap():
    assert silence((995, 0, 0, "1")) == 1000
    assert silence((10, 0, 0, "12"), (995, 0, 0, "1")) == 990
    assert silence((10, 0, 0, "12"), (995, 1, 1, "23")) == 990
    assert silence((10, 0, 0, "12"), (995, 1, 0, "23")) == 5


def test_speakers_are_forgotten_but_their_silence_is_not():
    hearing, receiver = Hearing(0), Receiver()
    for area in range(50):
        for router in "12":
            hearing.note(0, receiver.receive(hello(router, area), area)[1], area)
    assert len(hearing) == 100
    hearing.expire(3649)
    assert (len(hearing), hearing.silence(3649)) == (0, 3600)


def test_the_wait_for_a_first_hello_follows_the_neighbours_timers():
    state = ListenerState([Instance()], (), 100)
    assert state.hellos_due() == 111
    quick = ospf.OSPF_Hdr(src="1.1.1.1") / ospf.OSPF_Hello(hellointerval=1, deadinterval=3)
    state.hear(bytes(datagram(bytes(quick))), 100)
    assert state.hellos_due() == 101


def test_ospfv3_that_is_not_managed_is_noticed_and_not_counted_as_dropped():
    live = LiveNetwork([], {})
    assert not live.health().unmanaged_v3
    live.hear([bytes(packets_v3.update(packets_v3.wire()))])
    health = live.health()
    assert (health.unmanaged_v3, health.dropped, health.lsas) == (True, {}, 0)


def test_a_fault_on_one_packet_loses_no_other_and_is_reported_until_a_resync(monkeypatch):
    receive = Receiver.receive
    monkeypatch.setattr(Receiver, "receive", lambda s, d, t: receive(s, d, t) if d else 1 / 0)
    live = LiveNetwork([], {"a": Seed(listing(1, area0="1-2"))})
    live.hear([b"", bytes(datagram(update(wire())))])
    assert len(live.snapshot().links) == 2
    assert "ZeroDivisionError" in live.health().failure
    live.resync()
    assert (live.health().failure, live.health().dropped) == (None, {"internal error": 1})


def test_the_thread_outlives_an_exception(monkeypatch):
    turns = threading.Semaphore(0)

    def broken(*_):
        turns.release()
        raise OSError("bad descriptor")

    monkeypatch.setattr(_live, "_EXPIRY_SECONDS", 0)
    monkeypatch.setattr(ListenerState, "expire", broken)
    with LiveNetwork([], {}) as live:
        assert turns.acquire(timeout=30)
        assert turns.acquire(timeout=30)
        assert "bad descriptor" in live.health().failure
