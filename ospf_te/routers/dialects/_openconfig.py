"""openconfig-network-instance, with openconfig-ospfv2."""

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

_INSTANCES = "network-instances/network-instance"


def _interfaces(config: Element) -> Iterator[OspfInterface]:
    addresses = {
        (text(interface, "name"), text(sub, "index")): texts(sub, "ipv4/addresses/address/ip")
        for interface in find(config, "interfaces/interface")
        for sub in find(interface, "subinterfaces/subinterface")
    }
    for instance in find(config, _INSTANCES):
        for protocol in find(instance, "protocols/protocol"):
            for area in find(protocol, "ospfv2/areas/area"):
                for entry in find(area, "interfaces/interface"):
                    name = text(entry, "id")  # free text; the reference says what it is
                    port = text(entry, "interface-ref/config/interface") or name
                    index = text(entry, "interface-ref/config/subinterface") or "0"
                    where = (
                        area_of(area, "identifier"),
                        text(protocol, "name"),
                        text(instance, "name"),
                    )
                    yield OspfInterface(entry, name, addresses.get((port, index), []), *where)


DIALECT = Dialect(
    hello=re.compile(r"module=openconfig-(ospfv2|network-instance)\b"),
    interfaces=_interfaces,
    router_ids=lambda config: texts(
        config, f"{_INSTANCES}/protocols/protocol/ospfv2/global/config/router-id"
    ),
    leaf="config/metric",
    keys={"protocol": ("identifier", "name"), "area": ("identifier",), "interface": ("id",)},
    comment="<!-- {} -->",
    text="""\
<network-instances xmlns="http://openconfig.net/yang/network-instance"><network-instance>
  <name>{instance}</name>
  <protocols><protocol>
    <identifier xmlns:types="http://openconfig.net/yang/policy-types">types:OSPF</identifier>
    <name>{process}</name>
    <ospfv2><areas><area>
      <identifier>{area}</identifier>
      <interfaces><interface>
        <id>{interface}</id><config><metric>{cost}</metric></config>
      </interface></interfaces>
    </area></areas></ospfv2>
  </protocol></protocols>
</network-instance></network-instances>""",
)
