<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <each><interface>
    <name>$name</name>
    <type xmlns:iana="urn:ietf:params:xml:ns:yang:iana-if-type">iana:ethernetCsmacd</type>
    <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <address><ip>$address</ip><prefix-length>30</prefix-length></address>
    </ipv4>
  </interface></each>
</interfaces>
<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <control-plane-protocols><control-plane-protocol>
    <type xmlns:ospf="urn:ietf:params:xml:ns:yang:ietf-ospf">ospf:ospfv2</type>
    <name>core</name>
    <ospf xmlns="urn:ietf:params:xml:ns:yang:ietf-ospf">
      <explicit-router-id>$router</explicit-router-id>
      <areas><area>
        <area-id>0.0.0.0</area-id>
        <interfaces><each><interface><name>$name</name></interface></each></interfaces>
      </area></areas>
    </ospf>
  </control-plane-protocol></control-plane-protocols>
</routing>
