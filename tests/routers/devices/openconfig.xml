<interfaces xmlns="http://openconfig.net/yang/interfaces">
  <each><interface>
    <name>$name</name>
    <subinterfaces><subinterface>
      <index>5</index>
      <ipv4 xmlns="http://openconfig.net/yang/interfaces/ip">
        <addresses><address><ip>$address</ip></address></addresses>
      </ipv4>
    </subinterface></subinterfaces>
  </interface></each>
</interfaces>
<network-instances xmlns="http://openconfig.net/yang/network-instance"><network-instance>
  <name>default</name>
  <protocols><protocol>
    <identifier xmlns:types="http://openconfig.net/yang/policy-types">types:OSPF</identifier>
    <name>core</name>
    <ospfv2>
      <global><config><router-id>$router</router-id></config></global>
      <areas><area>
        <identifier>0</identifier>
        <interfaces><each><interface>
          <id>toward &lt;$name&gt;</id>
          <interface-ref><config><interface>$name</interface><subinterface>5</subinterface></config></interface-ref>
        </interface></each></interfaces>
      </area></areas>
    </ospfv2>
  </protocol></protocols>
</network-instance></network-instances>
