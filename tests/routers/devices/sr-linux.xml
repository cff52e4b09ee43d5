<each><interface xmlns="urn:nokia.com:srlinux:chassis:interfaces">
  <name>$name</name>
  <subinterface><index>0</index><ipv4><address><ip-prefix>$address/30</ip-prefix></address></ipv4></subinterface>
</interface></each>
<network-instance xmlns="urn:nokia.com:srlinux:net-inst:network-instance">
  <name>default</name>
  <protocols><ospf xmlns="urn:nokia.com:srlinux:ospf:ospf"><instance>
    <name>core</name>
    <version xmlns:types="urn:nokia.com:srlinux:general:ospf-types">types:ospf-v2</version>
    <router-id>$router</router-id>
    <area>
      <area-id>0.0.0.0</area-id>
      <each><interface><interface-name>$name.0</interface-name></interface></each>
    </area>
  </instance></ospf></protocols>
</network-instance>
