"""Cisco IOS-XE's native model. The cost is on the interface, not under the OSPF process."""

import re
from collections.abc import Iterator

from lxml import etree

from ospf_te.routers.dialects._tree import Dialect, Element, OspfInterface, find, text, texts


def _interfaces(config: Element) -> Iterator[OspfInterface]:
    # Each interface type is a list of its own, and some subinterfaces are one level further down.
    for entry in find(config, "native/interface/*") + find(config, "native/interface/*/*"):
        if number := text(entry, "name"):
            name = etree.QName(entry).localname + number
            yield OspfInterface(entry, name, texts(entry, "ip/address/primary/address"), None)


DIALECT = Dialect(
    hello=re.compile(r"Cisco-IOS-XE-ospf\b"),
    interfaces=_interfaces,
    router_ids=lambda config: texts(config, "native/router/router-ospf/ospf/*/router-id"),
    leaf="ip/router-ospf/ospf/cost",
    namespaces={"router-ospf": "http://cisco.com/ns/yang/Cisco-IOS-XE-ospf"},
    keys={},
    text="configure terminal\ninterface {interface}\n ip ospf cost {cost}\nend",
)
