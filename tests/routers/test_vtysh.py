import shlex
from dataclasses import replace

import pytest
from pydantic import ValidationError

from ospf_te.lab._host import netlink, wait_for
from ospf_te.routers._access import VtyshAccess
from ospf_te.routers._adapter import InterfaceState, RouterError
from ospf_te.routers._vtysh import Vtysh, vtysh_argv
from tests.support.lab import paper_lab
from tests.support.servers import Sshd


@pytest.fixture(scope="module")
def lab():
    with paper_lab() as lab:
        yield lab


def link_of(lab, name):
    address = str(lab.layout.ports[name].address.ip)
    return next(link for link in lab.database().links if link.address == address)


def set_and_restore(lab, router, name):
    before = router.run("show running-config")
    interface = router.read(link_of(lab, name))
    router.write(interface, 77)
    wait_for(lambda: link_of(lab, name).cost == 77, "the new LSA")
    router.write(interface, interface.configured)
    assert router.run("show running-config") == before
    return interface


@pytest.mark.lab
def test_over_ssh(lab):
    with Sshd() as sshd:
        access = VtyshAccess.model_validate(
            {"ssh": sshd.login, "pathspace": lab.namespace(lab.layout.node("A"))}
        )
        interface = set_and_restore(lab, Vtysh("A", access), "A>D")
        assert (interface.name, interface.configured, interface.effective) == ("eth2", None, 10)
        (sshd.folder / "known_hosts").write_text("")
        with pytest.raises(RouterError, match="Host key verification failed"):
            Vtysh("A", access).router_ids()


@pytest.mark.lab
def test_a_cost_for_the_address_overrides_and_is_the_one_changed(lab):
    port, router = lab.layout.ports["B>C"], lab.vtysh("B")
    router.run(
        "configure terminal",
        f"interface {port.name}",
        "ip ospf cost 5",
        f"ip ospf cost 33 {port.address.ip}",
    )
    assert set_and_restore(lab, router, "B>C").configured == 33


@pytest.mark.lab
def test_a_second_address_keeps_its_own_cost(lab):
    port, router = lab.layout.ports["E>G"], lab.vtysh("E")
    with netlink(lab.namespace(port.node)) as ip:
        ip.addr("add", index=ip.link_lookup(ifname=port.name)[0], address="10.77.0.1", prefixlen=24)
    wait_for(lambda: any(p.prefix == "10.77.0.0/24" for p in lab.database().prefixes), "the subnet")
    assert set_and_restore(lab, router, "E>G").locator == {"address": str(port.address.ip)}


@pytest.mark.lab
def test_an_unnumbered_link_is_found_by_its_index_and_an_unknown_one_is_not(lab):
    port, link = lab.layout.ports["D>G"], link_of(lab, "D>G")
    with netlink(lab.namespace(port.node)) as ip:
        (index,) = ip.link_lookup(ifname=port.name)
    assert lab.vtysh("D").read(replace(link, address=f"0.0.0.{index}")).name == port.name
    with pytest.raises(RouterError, match="no OSPF interface has the address"):
        lab.vtysh("D").read(replace(link, address="10.9.9.9"))


@pytest.mark.lab
def test_write_memory(lab):
    pathspace = lab.namespace(lab.layout.node("F"))
    router = Vtysh("F", VtyshAccess(pathspace=pathspace, write_memory=True))
    router.write(router.read(link_of(lab, "F>G")), 42)
    router.save()
    assert any(
        "cost 42" in file.read_text()
        for file in (lab.host.folder / "etc" / pathspace).glob("*.conf")
    )


@pytest.mark.lab
def test_a_dead_ospfd_is_an_error(lab):
    interface = lab.vtysh("C").read(link_of(lab, "C>D"))
    lab.stop_routing("C")
    for action in (Vtysh.reread, lambda router, interface: router.write(interface, 5)):
        with pytest.raises(Exception, match="ospfd"):
            action(lab.vtysh("C"), interface)
    lab.start_routing("C")


@pytest.mark.parametrize("name", ["eth0\nno router ospf", "eth0 vrf red", "-x", "a|b", "?"])
def test_a_name_never_becomes_syntax(name):
    with pytest.raises(RouterError, match="will not type the name"):
        Vtysh("R", VtyshAccess(pathspace="none")).write(InterfaceState(name, None), 5)
    for key in ("pathspace", "container"):
        with pytest.raises(ValidationError):
            VtyshAccess.model_validate({key: name})


def test_the_command_line_for_a_container_behind_ssh():
    access = VtyshAccess.model_validate(
        {"container": "clab-x-r1", "sudo": True, "ssh": {"host": "lab"}}
    )
    *ssh, remote = vtysh_argv(access, ["show ip ospf json"])
    assert ssh[-2:] == ["--", "lab"]
    assert shlex.split(remote) == [
        "sudo",
        "-n",
        "docker",
        "exec",
        "clab-x-r1",
        "vtysh",
        "-c",
        "show ip ospf json",
    ]
