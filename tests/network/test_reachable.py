from ospf_te.network._model import Prefix
from ospf_te.network._reachable import reachable_part
from tests.support.dual import dual
from tests.support.networks import network_of


def wires(network):
    return {link.id for link in network.links if link.source < link.target}


def test_islands_lose_their_links_lans_and_prefixes():
    prefixes = [Prefix("10.0.0.0/24", router, 1) for router in "BC"]
    network = network_of("A-B C-lan:x D-lan:x E-F", prefixes=prefixes)
    seen = reachable_part(network, ["A"])
    assert (wires(seen), seen.lans, seen.prefixes) == ({"A>B"}, (), (prefixes[0],))
    assert (seen.routers, seen.unreachable) == (network.routers, (("C", "D"), ("E", "F")))
    assert reachable_part(network, "ACE") is reachable_part(network, ["elsewhere"]) is network


def test_an_area_is_judged_from_inside_where_it_can_be():
    network = network_of("A-B A-C@0.0.0.1 B-D@0.0.0.1 B-E@0.0.0.2 F-G@0.0.0.2")
    assert wires(reachable_part(network, ["A"])) == {"A>B", "A>C", "B>E"}


def test_a_split_area_is_noted_though_its_far_routers_are_reached_in_another():
    network = network_of("A-B C-D A-C@0.0.0.1 A-D@0.0.0.1")
    seen = reachable_part(network, ["A"])
    assert (seen.unreachable, seen.beyond_split) == ((), ("C", "D"))
    assert wires(seen) == {"A>B", "A>C", "A>D"}
    assert reachable_part(network_of("A-B C-D"), ["A"]).beyond_split == ()


def test_a_vantage_router_sees_both_versions():
    seen = reachable_part(dual(network_of("A-B C-D")), ["A"])
    assert {link.source for link in seen.links} == {"A", "B", "A@v3", "B@v3"}
