journal: journal.db
listen:
- {interface: eth1, namespace: clab-paper-r1}
- {interface: eth2, namespace: clab-paper-r1}
- {interface: eth3, namespace: clab-paper-r1}
seed:
- {router: 10.255.0.1}
routers:
- id: 10.255.0.1
  name: A
  x: 1.0
  y: 2.0
  vtysh: {container: clab-paper-r1}
- id: 10.255.0.2
  name: B
  x: 0.0
  y: 1.0
  vtysh: {container: clab-paper-r2}
- id: 10.255.0.3
  name: C
  x: 1.0
  y: 0.0
  vtysh: {container: clab-paper-r3}
- id: 10.255.0.4
  name: D
  x: 2.0
  y: 1.0
  vtysh: {container: clab-paper-r4}
- id: 10.255.0.5
  name: E
  x: 3.0
  y: 0.0
  vtysh: {container: clab-paper-r5}
- id: 10.255.0.6
  name: F
  x: 3.0
  y: 2.0
  vtysh: {container: clab-paper-r6}
- id: 10.255.0.7
  name: G
  x: 4.0
  y: 1.0
  vtysh: {container: clab-paper-r7}
links:
- {link: 10.0.0.1, name: A>B, capacity: 1000000000}
- {link: 10.0.0.2, name: B>A, capacity: 1000000000}
- {link: 10.0.0.5, name: A>D, capacity: 1000000000}
- {link: 10.0.0.6, name: D>A, capacity: 1000000000}
- {link: 10.0.0.9, name: A>F, capacity: 1000000000}
- {link: 10.0.0.10, name: F>A, capacity: 1000000000}
- {link: 10.0.0.13, name: B>C, capacity: 1000000000}
- {link: 10.0.0.14, name: C>B, capacity: 1000000000}
- {link: 10.0.0.17, name: C>D, capacity: 1000000000}
- {link: 10.0.0.18, name: D>C, capacity: 1000000000}
- {link: 10.0.0.21, name: C>E, capacity: 1000000000}
- {link: 10.0.0.22, name: E>C, capacity: 1000000000}
- {link: 10.0.0.25, name: D>G, capacity: 1000000000}
- {link: 10.0.0.26, name: G>D, capacity: 1000000000}
- {link: 10.0.0.29, name: E>G, capacity: 1000000000}
- {link: 10.0.0.30, name: G>E, capacity: 1000000000}
- {link: 10.0.0.33, name: F>G, capacity: 1000000000}
- {link: 10.0.0.34, name: G>F, capacity: 1000000000}
rollout: {confirm_timeout: 10, settle: 0.3, spacing: 0.3}
api: {socket: api.sock}
