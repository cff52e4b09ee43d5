"""The network as an immutable snapshot, and exact routing over it. Private; no I/O.

_model         routers, LANs, links, prefixes
_graph         one area as arrays, with shortest distances checked in integers
_destinations  everything that an area's routers route toward, prefixes included
_routes        routing tables by RFC 2328 section 16, other areas and externals included
_audit         what looks wrong or missing in a network
"""
