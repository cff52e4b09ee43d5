"""Cisco IOS-XR's unified model."""

import re
from collections.abc import Iterator

from ospf_te.routers.dialects._tree import (
    Dialect,
    Element,
    OspfInterface,
    area_of,
    find,
    text,
    texts,
)

_PROCESSES = "router/ospf/processes/process"


def _interfaces(config: Element) -> Iterator[OspfInterface]:
    addresses = {
        text(interface, "interface-name"): texts(interface, "ipv4/addresses/address/address")
        for interface in find(config, "interfaces/interface")
        if text(interface, "interface-name")
    }
    for process in find(config, _PROCESSES):
        for area in find(process, "areas/area"):
            for entry in find(area, "interfaces/interface"):
                name = text(entry, "interface-name")
                where = area_of(area, "area-id"), text(process, "process-name")
                yield OspfInterface(entry, name, addresses.get(name, []), *where)


DIALECT = Dialect(
    hello=re.compile(r"Cisco-IOS-XR-um-router-ospf-cfg\b"),
    interfaces=_interfaces,
    router_ids=lambda config: texts(config, f"{_PROCESSES}/router-id"),
    leaf="cost",
    keys={"process": ("process-name",), "area": ("area-id",), "interface": ("interface-name",)},
    text="""\
configure
router ospf {process} area {area} interface {interface} cost {cost}
commit
end""",
)
