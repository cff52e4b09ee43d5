"""Nokia SR Linux's native model."""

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
        f"{text(interface, 'name')}.{text(sub, 'index')}": hosts(sub, "ipv4/address/ip-prefix")
        for interface in find(config, "interface")
        for sub in find(interface, "subinterface")
    }
    for instance in find(config, "network-instance"):
        for process in find(instance, "protocols/ospf/instance"):
            for area in find(process, "area") if text(process, "version").endswith("v2") else ():
                for entry in find(area, "interface"):
                    name = text(entry, "interface-name")
                    where = area_of(area, "area-id"), text(process, "name"), text(instance, "name")
                    yield OspfInterface(entry, name, addresses.get(name, []), *where)


DIALECT = Dialect(
    hello=re.compile(r"srl_nokia-ospf\b|urn:nokia\.com:srlinux:ospf"),
    interfaces=_interfaces,
    router_ids=lambda config: texts(config, "network-instance/protocols/ospf/instance/router-id"),
    leaf="metric",
    keys={"area": ("area-id",), "interface": ("interface-name",)},
    comment="# {}",
    text="""\
enter candidate exclusive
/ network-instance {instance} protocols ospf instance {process}
set area {area} interface {interface} metric {cost}
commit now""",
)
