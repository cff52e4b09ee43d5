name: paper
topology:
  defaults: {kind: linux, image: 'frrouting/frr:v8.4.1'}
  nodes:
    r1:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r1.conf:/etc/frr/frr.conf']
      labels: {router: A}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r2:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r2.conf:/etc/frr/frr.conf']
      labels: {router: B}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r3:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r3.conf:/etc/frr/frr.conf']
      labels: {router: C}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r4:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r4.conf:/etc/frr/frr.conf']
      labels: {router: D}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r5:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r5.conf:/etc/frr/frr.conf']
      labels: {router: E}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r6:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r6.conf:/etc/frr/frr.conf']
      labels: {router: F}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
    r7:
      binds: ['daemons:/etc/frr/daemons', 'vtysh.conf:/etc/frr/vtysh.conf', 'r7.conf:/etc/frr/frr.conf']
      labels: {router: G}
      sysctls: {net.ipv4.ip_forward: 1, net.ipv4.fib_multipath_hash_policy: 1}
  links:
  - endpoints: ['r1:eth1', 'r2:eth1']
  - endpoints: ['r1:eth2', 'r4:eth1']
  - endpoints: ['r1:eth3', 'r6:eth1']
  - endpoints: ['r2:eth2', 'r3:eth1']
  - endpoints: ['r3:eth2', 'r4:eth2']
  - endpoints: ['r3:eth3', 'r5:eth1']
  - endpoints: ['r4:eth3', 'r7:eth1']
  - endpoints: ['r5:eth2', 'r7:eth2']
  - endpoints: ['r6:eth2', 'r7:eth3']
