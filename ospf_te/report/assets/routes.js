// Any pair's shortest paths inside one area, under any costs.

/** The hops, as {from, to, link}, with the cost and the number of paths; null if there is no way. */
function pairRoutes(links, costOf, source, target) {
  const usable = links.filter((link) => !link.down);
  for (const area of [...new Set(usable.map((link) => link.area))].sort()) {
    const found = areaRoutes(hopsOf(usable.filter((link) => link.area === area), costOf), source, target);
    if (found) return found;
  }
  return null;
}

function hopsOf(links, costOf) {
  const members = Map.groupBy(links.filter((link) => isLan(link.to)), (link) => link.to);
  return links.flatMap((link) =>
    (isLan(link.to) ? members.get(link.to).map((member) => member.from) : [link.to])
      .filter((to) => to !== link.from)
      .map((to) => ({ from: link.from, to, link: link.id, cost: costOf(link) })));
}

function areaRoutes(hops, source, target) {
  const into = Map.groupBy(hops, (hop) => hop.to);
  const distance = new Map([[target, 0]]);
  const waiting = new Set([target]);
  for (const router of waiting) { // Bellman-Ford with a queue: a Set visits what is added again
    waiting.delete(router);
    for (const hop of into.get(router) ?? []) {
      if (distance.get(router) + hop.cost < (distance.get(hop.from) ?? Infinity)) {
        distance.set(hop.from, distance.get(router) + hop.cost);
        waiting.add(hop.from);
      }
    }
  }
  if (!distance.has(source)) return null;
  const tight = hops.filter((hop) => hop.cost > 0 && distance.get(hop.to) + hop.cost === distance.get(hop.from));
  const onward = Map.groupBy(tight, (hop) => hop.from);
  const ways = new Map([[target, 1]]);
  const count = (router) => {
    if (!ways.has(router)) ways.set(router, (onward.get(router) ?? []).reduce((sum, hop) => sum + count(hop.to), 0));
    return ways.get(router);
  };
  const paths = count(source);
  return { hops: tight.filter((hop) => ways.has(hop.from)), cost: distance.get(source), paths };
}
