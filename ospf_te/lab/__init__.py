"""Any network file as real routers. Private.

_layout         addresses, interface names and configurations (pure)
_host           namespaces and processes, recorded before they exist so that they can be removed
_lab            the running lab
_probes         kernel routes, counters and real packets
_containerlab   the same layout as files for containerlab
_demo           `ospf-te demo`
"""
