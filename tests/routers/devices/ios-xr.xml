<interfaces xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-interface-cfg">
  <each><interface>
    <interface-name>$name</interface-name>
    <ipv4><addresses xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-if-ip-address-cfg">
      <address><address>$address</address><netmask>255.255.255.252</netmask></address>
    </addresses></ipv4>
  </interface></each>
</interfaces>
<router xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-um-router-ospf-cfg">
  <ospf><processes><process>
    <process-name>core</process-name>
    <router-id>$router</router-id>
    <areas><area>
      <area-id>0</area-id>
      <interfaces><each><interface><interface-name>$name</interface-name></interface></each></interfaces>
    </area></areas>
  </process></processes></ospf>
</router>
