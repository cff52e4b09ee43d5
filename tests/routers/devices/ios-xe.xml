<native xmlns="http://cisco.com/ns/yang/Cisco-IOS-XE-native">
  <interface>
    <each><GigabitEthernet>
      <name>$name</name>
      <ip><address><primary><address>$address</address><mask>255.255.255.252</mask></primary></address></ip>
    </GigabitEthernet></each>
  </interface>
  <router><router-ospf xmlns="http://cisco.com/ns/yang/Cisco-IOS-XE-ospf">
    <ospf><process-id><id>1</id><router-id>$router</router-id></process-id></ospf>
  </router-ospf></router>
</native>
