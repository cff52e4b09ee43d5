"""Small networks for tests."""

from collections import Counter

from ospf_te.network._model import BACKBONE, LAN_PREFIX, Lan, Link, Network, Router

PAPER_LINKS = "A-B A-D A-F B-C C-D C-E D-G E-G F-G"


def network_of(text, *, cost=10, capacity=None, prefixes=()):
    """Links written `A-B`, `A-B=5`, `A-B=5/7` (each way), `A-lan:x=3`, `A-B@0.0.0.1`.

    Link ids are `A>B`, and `A>B#2` for a parallel one.
    """
    links, lans, seen = [], {}, Counter()
    for word in text.split():
        word, _, area = word.partition("@")
        ends, _, costs = word.partition("=")
        a, b = ends.split("-")
        there, _, back = costs.partition("/")
        area = area or BACKBONE
        seen[frozenset((a, b))] += 1
        suffix = f"#{count}" if (count := seen[frozenset((a, b))]) > 1 else ""
        to_lan = b.startswith(LAN_PREFIX)
        if to_lan:
            lans[b] = Lan(b, area)
        for source, target, value in [(a, b, there), (b, a, back or there)][: 1 if to_lan else 2]:
            name = f"{source}>{target}{suffix}"
            reverse = None if to_lan else f"{target}>{source}{suffix}"
            more = {"area": area, "capacity": capacity, "reverse": reverse}
            links.append(Link(name, source, target, int(value or cost), name, **more))
    routers = tuple(Router(name) for name in sorted({link.source for link in links}))
    return Network(routers, tuple(links), tuple(lans.values()), tuple(prefixes))
