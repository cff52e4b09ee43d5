"""Reading and setting an interface's cost on a real router. Private.

_adapter    the protocol that the executor drives
_access     how to reach a router, as the configuration says it
_vtysh      FRR: local, by pathspace, over SSH or in a container
_netconf    the NETCONF transaction; dialects/ says where each platform keeps the cost
_export     a rollout as text to paste
"""
