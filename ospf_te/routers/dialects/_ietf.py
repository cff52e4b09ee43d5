"""ietf-ospf, RFC 9129."""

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

_PROTOCOLS = "routing/control-plane-protocols/control-plane-protocol"


def _interfaces(config: Element) -> Iterator[OspfInterface]:
    addresses = {
        text(interface, "name"): texts(interface, "ipv4/address/ip")
        for interface in find(config, "interfaces/interface")
    }
    for protocol in find(config, _PROTOCOLS):
        for area in (
            find(protocol, "ospf/areas/area") if text(protocol, "type").endswith("ospfv2") else ()
        ):
            for entry in find(area, "interfaces/interface"):
                name = text(entry, "name")
                where = area_of(area, "area-id"), text(protocol, "name")
                yield OspfInterface(entry, name, addresses.get(name, []), *where)


DIALECT = Dialect(
    # The drafts before 2022 have the same name and another tree.
    hello=re.compile(r"module=ietf-ospf&revision=20(2[2-9]|[3-9]\d)"),
    interfaces=_interfaces,
    router_ids=lambda config: (
        texts(config, f"{_PROTOCOLS}/ospf/explicit-router-id") or texts(config, "routing/router-id")
    ),
    leaf="cost",
    keys={"control-plane-protocol": ("type", "name"), "area": ("area-id",)},
    comment="<!-- {} -->",
    text="""\
<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <control-plane-protocols><control-plane-protocol>
    <type xmlns:ospf="urn:ietf:params:xml:ns:yang:ietf-ospf">ospf:ospfv2</type>
    <name>{process}</name>
    <ospf xmlns="urn:ietf:params:xml:ns:yang:ietf-ospf"><areas><area>
      <area-id>{area}</area-id>
      <interfaces><interface><name>{interface}</name><cost>{cost}</cost></interface></interfaces>
    </area></areas></ospf>
  </control-plane-protocol></control-plane-protocols>
</routing>""",
)
