paths:
  - {name: f-to-b, hops: [F, A, B]}
  - {name: a-to-d, hops: [A, D]}
  - {name: b-to-g, hops: [B, C, E, G]}
  - {name: c-to-f, hops: [C, D, G, F]}
