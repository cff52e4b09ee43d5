<configuration xmlns="http://yang.juniper.net/junos/conf/root">
  <interfaces xmlns="http://yang.juniper.net/junos/conf/interfaces">
    <each><interface>
      <name>$name</name>
      <unit><name>0</name><family><inet><address><name>$address/30</name></address></inet></family></unit>
    </interface></each>
  </interfaces>
  <protocols xmlns="http://yang.juniper.net/junos/conf/protocols">
    <ospf><area>
      <name>0.0.0.0</name>
      <each><interface><name>$name.0</name></interface></each>
    </area></ospf>
  </protocols>
</configuration>
