# Figure 1 of Retvari, Biro and Cinkler, "On Improving the Accuracy of OSPF Traffic Engineering".
routers:
  - {id: A, x: 1, y: 2}
  - {id: B, x: 0, y: 1}
  - {id: C, x: 1, y: 0}
  - {id: D, x: 2, y: 1}
  - {id: E, x: 3, y: 0}
  - {id: F, x: 3, y: 2}
  - {id: G, x: 4, y: 1}
links:
  - {from: A, to: B, cost: 10, capacity: 1G}
  - {from: A, to: D, cost: 10, capacity: 1G}
  - {from: A, to: F, cost: 10, capacity: 1G}
  - {from: B, to: C, cost: 10, capacity: 1G}
  - {from: C, to: D, cost: 10, capacity: 1G}
  - {from: C, to: E, cost: 10, capacity: 1G}
  - {from: D, to: G, cost: 10, capacity: 1G}
  - {from: E, to: G, cost: 10, capacity: 1G}
  - {from: F, to: G, cost: 10, capacity: 1G}
