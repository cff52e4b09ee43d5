import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospf_te.lsa._lsa import (
    INITIAL_SEQUENCE_NUMBER,
    MAX_SEQUENCE_NUMBER,
    Lsa,
    NetworkBody,
    RouterBody,
    RouterLink,
    SummaryBody,
    compare_recency,
)
from ospf_te.ospf import _lsdb
from ospf_te.ospf._lsdb import Lsdb
from ospf_te.ospf._version import snapshot
from ospf_te.routing._routes import routing_table

AREA = "0.0.0.0"


def instance(sequence=1, checksum=1, age=1, router="1.1.1.1"):
    return Lsa(1, router, router, sequence, checksum, age, RouterBody(checksum, ()))


def database(*timed):
    lsdb = Lsdb()
    for lsa, now in timed:
        lsdb.install(AREA, lsa, now)
    return lsdb


def live(lsdb, now=0):
    return {(lsa.id, lsa.sequence, lsa.body) for _, lsa in lsdb.lsas(now) if lsa.age < 3600}


@pytest.mark.parametrize(
    ("newer", "older"),
    [
        (instance(sequence=1), instance(sequence=-1, checksum=9)),
        (instance(checksum=2), instance(checksum=1, age=3600)),
        (instance(age=3600), instance(age=1)),
        (instance(age=1), instance(age=902)),
    ],
)
def test_rfc_2328_13_1_which_is_newer(newer, older):
    assert compare_recency(newer, older) > 0 > compare_recency(older, newer)
    assert compare_recency(instance(age=1), instance(age=901)) == 0


instances = st.builds(
    instance,
    st.integers(-2, 2),
    st.integers(1, 3),
    st.sampled_from([0, 5, 1000, 3600]),
    st.sampled_from(["1.1.1.1", "2.2.2.2"]),
)


@given(st.lists(instances, min_size=1, max_size=8), st.randoms())
def test_any_order_or_duplication_gives_the_same_database(lsas, rng):
    again = lsas + rng.choices(lsas, k=4)
    rng.shuffle(again)
    assert live(database(*((lsa, 0) for lsa in lsas))) == live(
        database(*((lsa, 0) for lsa in again))
    )


def test_rfc_2328_14_ageing():
    lsdb = database((instance(age=3000), 0))
    assert (len(live(lsdb, 599)), len(live(lsdb, 600))) == (1, 0)
    version = lsdb.version
    lsdb.expire(600)
    lsdb.expire(700)
    assert (len(lsdb), lsdb.version) == (0, version + 1)


def test_a_refresh_is_no_change():
    assert database((instance(1), 0), (instance(2), 1800)).version == 1


def test_a_straggler_does_not_undo_a_flush_but_a_new_life_does():
    flushed = instance(7, age=3600), 100
    assert not live(database(flushed, (instance(7), 101)), 101)
    assert not live(database(flushed, (instance(6, age=500), 130)), 130)
    assert live(database(flushed, (instance(INITIAL_SEQUENCE_NUMBER), 130)), 130)


def test_a_new_life_survives_the_old_flush_being_sent_back():
    """As FRR answered a restarted BIRD, which then retransmitted."""
    flush, new = instance(3, age=3600), instance(INITIAL_SEQUENCE_NUMBER)
    assert live(database((flush, 1), (new, 7), (flush, 7.001), (new._replace(age=2), 9)), 9)
    assert not live(database((flush, 1), (new, 7), (flush, 7.001)), 9)
    assert not live(database((flush, 1), (new, 7), (new._replace(age=3600), 12), (new, 13)), 13)


def test_rfc_2328_12_1_6_sequence_wrap():
    last, first = instance(MAX_SEQUENCE_NUMBER), instance(INITIAL_SEQUENCE_NUMBER)
    assert live(database((last, 0), (first, 0))) == live(database((last, 0)))
    assert live(database((last, 0), (last._replace(age=3600), 0), (first, 0))) == live(
        database((first, 0))
    )


def test_a_routers_database_corrects_ours_but_not_what_we_just_heard():
    a, b, c = "1.1.1.1", "2.2.2.2", "3.3.3.3"
    lsdb = database(
        (instance(9, 2, router=a), 0), (instance(router=b), 0), (instance(5, router=c), 100)
    )
    lsdb.reconcile([(AREA, instance(3, router=a)), (AREA, instance(4, router=c))], 100, 101)
    assert {entry[:2] for entry in live(lsdb, 101)} == {(a, 3), (c, 5)}


def test_the_database_has_a_limit(monkeypatch):
    monkeypatch.setattr(_lsdb, "MOST_LSAS", 1)
    with pytest.raises(_lsdb.DatabaseFullError):
        database((instance(), 0), (instance(router="2.2.2.2"), 0))


A, B, C, D = "1.1.1.1", "2.2.2.2", "3.3.3.3", "4.4.4.4"


def router(name, *links, area=AREA):
    return area, Lsa(1, name, name, 1, 1, 1, RouterBody(0, tuple(RouterLink(*k) for k in links)))


def lan(address, dr, *members, age=1):
    return AREA, Lsa(2, address, dr, 1, 1, age, NetworkBody(24, members))


def test_rfc_2328_16_1_two_way_check():
    network, gaps = snapshot(
        [
            router(A, (1, B, "10.0.0.1", 1), (1, C, "10.0.1.1", 1), (1, D, "10.0.2.1", 1)),
            router(B, (1, A, "10.0.0.2", 1)),
            router(C),
        ]
    )
    assert [(k.source, k.target) for k in network.links] == [(A, B), (B, A)]
    assert [f"from {A} to {C}" in warning for warning in network.warnings] == [True]
    assert gaps.routers == [D]


def test_point_to_multipoint_links_share_an_interface_and_unnumbered_ones_do_not():
    hub = router(
        A, (1, B, "10.0.0.1", 5), (1, C, "10.0.0.1", 5), (1, B, "0.0.0.7", 5), (1, B, "0.0.0.8", 6)
    )
    spokes = (
        router(B, (1, A, "0.0.0.2", 6), (1, A, "10.0.0.2", 5), (1, A, "0.0.0.1", 5)),
        router(C, (1, A, "10.0.0.3", 5)),
    )
    network, _ = snapshot([hub, *spokes])
    own = [link for link in network.links if link.source == A]
    assert [len(network.links_by_interface[link.interface]) for link in own] == [2, 2, 1, 1]
    assert [network.link_by_id[k.reverse].address for k in own] == [
        "10.0.0.2",
        "10.0.0.3",
        "0.0.0.1",
        "0.0.0.2",
    ]


def test_a_new_dr_changes_no_link():
    def under(dr, address):
        members = [router(A, (2, address, "10.0.0.1", 1)), router(B, (2, address, "10.0.0.2", 1))]
        return snapshot([*members, lan(address, dr, A, B), lan("10.0.0.9", C, A, B, C)])[0]

    assert under(A, "10.0.0.1") == under(B, "10.0.0.2")
    assert [link.target for link in under(A, "10.0.0.1").links] == ["lan:10.0.0.0/24"] * 2


def test_a_wires_subnet_follows_its_cost():
    stub = (3, "10.0.0.0", "255.255.255.252", 5)
    network, _ = snapshot(
        [
            router(A, (1, B, "10.0.0.1", 5), stub, (3, A, "255.255.255.255", 5)),
            router(B, (1, A, "10.0.0.2", 5)),
        ]
    )
    assert [prefix.metric for prefix in network.with_costs({f"{A}:10.0.0.1": 9}).prefixes] == [9, 5]


def test_rfc_2328_15_and_16_3_a_virtual_link_goes_through_its_transit_area():
    transit = "0.0.0.1"
    lsas = [
        router(A, (4, C, "10.0.0.1", 20)),
        router(
            C,
            (4, A, "10.0.1.2", 20),
            (3, "10.9.0.0", "255.255.0.0", 1),
            (3, "10.8.0.0", "255.255.0.0", 50),
        ),
        router(A, (1, B, "10.0.0.1", 10), (1, D, "10.0.2.1", 10), area=transit),
        router(B, (1, A, "10.0.0.2", 10), (1, C, "10.0.1.1", 10), area=transit),
        router(C, (1, B, "10.0.1.2", 10), area=transit),
        router(D, (1, A, "10.0.2.2", 10), area=transit),
        (transit, Lsa(3, "10.8.0.0", D, 1, 1, 1, SummaryBody(16, 5))),
    ]
    routes = routing_table(snapshot(lsas)[0], A)
    found = {
        prefix: (route.cost, [arc.target for arc in route.next_hops])
        for prefix, route in routes.items()
    }
    assert found == {"10.9.0.0/16": (21, [B]), "10.8.0.0/16": (15, [D])}
