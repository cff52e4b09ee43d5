import socket
from contextlib import ExitStack, closing

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

from ospf_te.lab._host import in_namespace, wait_for
from ospf_te.lab._lab import Lab
from ospf_te.listener._tap import Tap
from tests.ospf.test_decode_v3 import WRAPPINGS
from tests.support import packets_v3
from tests.support.lab import Bench, need
from tests.support.networks import network_of

pytestmark = pytest.mark.lab


@pytest.fixture(scope="module")
def lab():
    need()
    with Lab(network_of("A-B B-D A-C C-D D-E")) as running:
        yield running


def test_costs_are_pushed_while_one_of_two_seeds_is_down(lab, tmp_path):
    bench = Bench(lab, tmp_path, seed=[{"router": "E"}, {"router": "A"}])
    lab.stop_routing("E")
    bench.set_paths("ABD")
    bench.run("apply", "--yes")
    bench.wait_for_ways("ABD")
    bench.run("rollback", "--yes")
    bench.wait_for_ways("ABD", "ACD")


def test_a_tap_passes_ospfv3_behind_other_headers_and_no_other_traffic(lab):
    near, far = lab.layout.ports["A>B"], lab.layout.ports["B>A"]
    plain = IPv6(bytes(packets_v3.update(packets_v3.wire())))
    kinds = "AH", "ESP with SHA-1", "fragments"
    wanted = [*(each for kind in kinds for each in WRAPPINGS[kind](plain)), plain]
    noise = [
        IP(src="192.0.2.1", dst="192.0.2.2") / UDP(),
        IPv6(src="fe80::1", dst="ff02::5") / UDP(),
        IPv6(src="2001:db8::1", dst="2001:db8::2", nh=50) / bytes(16),
    ]

    def send():
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
            wire.bind((far.name, 0))
            for each in (*noise, *wanted):
                wire.send(bytes(Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02") / each))

    tap, heard = Tap(near.name, lab.namespace(near.node)), []
    try:
        in_namespace(lab.namespace(far.node), send)
        wait_for(lambda: heard.extend(iter(tap.receive, None)) or bytes(plain) in heard, "the last")
    finally:
        tap.close()
    assert {*heard} & {*map(bytes, noise + wanted)} == {*map(bytes, wanted)}


def test_a_tap_opens_on_an_interface_that_is_down_and_hears_it_come_up(lab):
    port = lab.layout.ports["C>D"]
    lab.cut("C>D")
    with ExitStack() as stack:
        stack.callback(lab.restore)
        tap = stack.enter_context(closing(Tap(port.name, lab.namespace(port.node))))
        assert (tap.receive(), tap.orphaned) == (None, False)
        lab.restore()
        assert wait_for(tap.receive, "a hello")[9] == 89
