"""Junos, with or without `rfc-compliant`."""

import re
from collections.abc import Iterator

from ospf_te.routers.dialects._tree import (
    Dialect,
    Element,
    OspfInterface,
    area_of,
    find,
    hosts,
    text,
    texts,
)


def _interfaces(config: Element) -> Iterator[OspfInterface]:
    addresses = {
        f"{text(interface, 'name')}.{text(unit, 'name')}": hosts(unit, "family/inet/address/name")
        for interface in find(config, "configuration/interfaces/interface")
        for unit in find(interface, "unit")
    }
    for area in find(config, "configuration/protocols/ospf/area"):
        for entry in find(area, "interface"):
            name = text(entry, "name")  # a unit, a port that means its unit 0, or an address
            own = addresses.get(name) or addresses.get(f"{name}.0") or [name]
            yield OspfInterface(entry, name, own, area_of(area, "name"))


DIALECT = Dialect(
    hello=re.compile(r"xml\.juniper\.net/netconf/junos|yang\.juniper\.net/junos"),
    interfaces=_interfaces,
    router_ids=lambda config: texts(config, "configuration/routing-options/router-id"),
    leaf="metric",
    keys={},
    comment="# {}",
    text="""\
configure exclusive
set protocols ospf area {area} interface {interface} metric {cost}
commit and-quit""",
)
