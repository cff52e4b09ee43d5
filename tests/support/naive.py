"""Routing the slow and obvious way, sharing no code with the product. LANs are real nodes here."""

from collections import defaultdict
from fractions import Fraction

import networkx as nx

FAR = float("inf")


def _graph(network, costs=None):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(router.id for router in network.routers)
    for link in network.links:
        cost = (costs or {}).get(link.interface, link.cost)
        graph.add_edge(link.source, link.target, key=link.id, weight=cost)
        if link.target.startswith("lan:"):
            graph.add_edge(link.target, link.source, weight=0)
    return graph


def next_hops(network, costs=None):
    """{destination: {router: {(router, next router, link id)}}}, for routers and stub prefixes."""
    graph = _graph(network, costs)
    destinations = [router.id for router in network.routers]
    for prefix in network.prefixes:
        metric = (costs or {}).get(prefix.interface, prefix.metric)
        graph.add_edge(prefix.router, prefix.prefix, weight=metric)
        destinations.append(prefix.prefix)
    routers = {router.id for router in network.routers}
    backward = graph.reverse(copy=False)
    table = {}
    for destination in dict.fromkeys(destinations):
        distance = nx.single_source_dijkstra_path_length(backward, destination)
        table[destination] = hops = defaultdict(set)
        for source, target, link, cost in graph.edges(keys=True, data="weight"):
            if source in routers and distance.get(source) == cost + distance.get(target, FAR):
                beyond = list(graph[target]) if target.startswith("lan:") else [target]
                hops[source] |= {
                    (source, router, link)
                    for router in beyond
                    if router in routers and distance.get(router) == distance[target]
                }
    return table


def route_arcs(table, source, target):
    found, pending = set(), [source]
    while pending:
        new = table[target][pending.pop()] - found
        found |= new
        pending += [arc[1] for arc in new]
    return found


def moved_next_hops(network, costs):
    before, after = next_hops(network), next_hops(network, costs)
    ids = [router.id for router in network.routers]
    return sum(before[target][router] != after[target][router] for target in ids for router in ids)


def can_loop(tables):
    """Whether routers that each follow any one of these tables can send a packet in a circle."""
    for destination in tables[0]:
        arcs = {arc[:2] for table in tables for hops in table[destination].values() for arc in hops}
        if not nx.is_directed_acyclic_graph(nx.DiGraph(arcs)):
            return True
    return False


def link_loads(network, demands, costs=None):
    table, loads = next_hops(network, costs), defaultdict(Fraction)

    def send(router, target, rate):
        hops = table[target][router]
        for _, following, link in hops:
            loads[link] += rate / len(hops)
            send(following, target, rate / len(hops))

    for source, target, rate in demands:
        send(source, target, Fraction(rate))
    return loads
