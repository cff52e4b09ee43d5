paths:
  - {name: over-the-exchange, hops: [a2, core2, core4, d1]}
  - {name: on-the-south-link, hops: [a1, core1, {router: core5, link: south}, e1]}
  - {name: on-the-spare, hops: [c1, core3, {router: core7, link: spare}, g1]}
  - {name: around-core6, from: e1, to: f2, avoid: [core6, e2]}
