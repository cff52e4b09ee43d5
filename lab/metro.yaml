# Two core rings of four, joined; seven dual-homed sites of two routers; a LAN and parallel links.
links:
  # core
  - {from: core1, to: core2, cost: 10}
  - {from: core2, to: core3, cost: 10}
  - {from: core3, to: core4, cost: 10}
  - {from: core4, to: core1, cost: 10}
  - {from: core5, to: core6, cost: 10}
  - {from: core6, to: core7, cost: 10}
  - {from: core7, to: core8, cost: 10}
  - {from: core8, to: core5, cost: 10}
  - {from: core1, to: core5, cost: 20, id: north}
  - {from: core1, to: core5, cost: 20, id: south}
  - {from: core3, to: core7, cost: 20}
  - {from: core3, to: core7, cost: 40, id: spare}
  # exchange
  - {from: core2, to: "lan:exchange", cost: 30}
  - {from: core4, to: "lan:exchange", cost: 30}
  - {from: core6, to: "lan:exchange", cost: 30}
  - {from: core8, to: "lan:exchange", cost: 30}
  # sites
  - {from: a1, to: core1, cost: 20}
  - {from: a2, to: core2, cost: 20}
  - {from: a1, to: a2, cost: 10}
  - {from: b1, to: core2, cost: 20}
  - {from: b2, to: core3, cost: 20}
  - {from: b1, to: b2, cost: 10}
  - {from: c1, to: core3, cost: 20}
  - {from: c2, to: core4, cost: 20}
  - {from: c1, to: c2, cost: 10}
  - {from: d1, to: core4, cost: 20}
  - {from: d2, to: core5, cost: 20}
  - {from: d1, to: d2, cost: 10}
  - {from: e1, to: core5, cost: 20}
  - {from: e2, to: core6, cost: 20}
  - {from: e1, to: e2, cost: 10}
  - {from: f1, to: core6, cost: 20}
  - {from: f2, to: core7, cost: 20}
  - {from: f1, to: f2, cost: 10}
  - {from: g1, to: core7, cost: 20}
  - {from: g2, to: core8, cost: 20}
  - {from: g1, to: g2, cost: 10}
