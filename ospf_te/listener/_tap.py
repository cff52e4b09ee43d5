"""A socket that hears OSPF on one interface, and never sends."""

import ctypes
import errno
import os
import socket
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from ospf_te.base import RunError
from ospf_te.ospf import DATAGRAM_OF, ETHERNET, RAW_IP

_ETH_P_ALL = 3
_SO_ATTACH_FILTER = 26
_SOL_PACKET, _PACKET_ADD_MEMBERSHIP, _PACKET_MR_PROMISC = 263, 1, 1
_CLONE_NEWNET = 0x40000000
_ARPHRD_ETHERNET_FRAMED = (1, 772)
_BUFFER = 8 << 20

# OSPF over IPv4 or IPv6, in classic BPF, on any link layer. Compiling it would need libpcap.
# OSPFv3 may be behind fragment or IPsec headers, so those pass too if the sender is link-local.
_FILTER = b"".join(
    struct.pack("HBBi", *instruction)
    for instruction in (
        (0x28, 0, 0, -0x1000),  # load the frame's protocol
        (0x15, 0, 2, 0x0800),  # not IPv4: try IPv6
        (0x30, 0, 0, -0x100000 + 9),  # load the IP header's protocol
        (0x15, 8, 9, 89),  # OSPF: accept, else drop
        (0x15, 0, 8, 0x86DD),  # not IPv6: drop
        (0x30, 0, 0, -0x100000 + 6),  # load the next header
        (0x15, 5, 0, 89),  # OSPF: accept
        (0x15, 2, 0, 44),  # a fragment
        (0x15, 1, 0, 50),  # ESP
        (0x15, 0, 3, 51),  # not AH either: drop
        (0x28, 0, 0, -0x100000 + 8),  # load the start of the source address
        (0x15, 0, 1, 0xFE80),  # not link-local: drop
        (0x06, 0, 0, 0x40000),  # accept
        (0x06, 0, 0, 0),  # drop
    )
)


def enter_namespace(name: str) -> None:
    """Move the calling thread, and no other, into a named network namespace."""
    with (Path("/run/netns") / name).open() as handle:
        if ctypes.CDLL(None, use_errno=True).setns(handle.fileno(), _CLONE_NEWNET):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Tap:
    def __init__(self, interface: str, namespace: str | None = None) -> None:
        self.name = f"{interface} in namespace {namespace}" if namespace else interface
        if sys.platform != "linux":
            raise RunError("listening on an interface needs Linux")
        try:
            with ThreadPoolExecutor(1) as thread:  # a socket stays in the namespace it was made in
                self._socket = thread.submit(_open, interface, namespace).result()
        except OSError as error:
            needs = "CAP_NET_RAW and CAP_SYS_ADMIN" if namespace else "CAP_NET_RAW"
            hint = f"; run as root, or with {needs}" if error.errno == errno.EPERM else ""
            raise RunError(
                f"cannot listen on {self.name}: {error.strerror or error}{hint}"
            ) from error
        framed = self._socket.getsockname()[3] in _ARPHRD_ETHERNET_FRAMED
        self._datagram_of = DATAGRAM_OF[ETHERNET if framed else RAW_IP]

    def fileno(self) -> int:
        return self._socket.fileno()

    def receive(self) -> bytes | None:
        """The next datagram, or None if none is waiting."""
        try:
            return self._datagram_of(self._socket.recv(0x10040, socket.MSG_DONTWAIT))
        except OSError:  # also once, when the interface goes down
            return None

    @property
    def orphaned(self) -> bool:
        """The interface was deleted. One of the same name needs a new tap."""
        return not self._socket.getsockname()[0]

    def close(self) -> None:
        self._socket.close()


def _open(interface: str, namespace: str | None) -> socket.socket:
    """An interface that is down is no error: the socket hears it from when it comes up."""
    if namespace:
        enter_namespace(namespace)
    index = socket.if_nametoindex(interface)
    with ExitStack() as on_failure:
        # With no protocol yet, it takes in nothing before it has its filter.
        listener = on_failure.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        program = ctypes.create_string_buffer(_FILTER)
        reference = struct.pack("HP", len(_FILTER) // 8, ctypes.addressof(program))
        listener.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, reference)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        listener.bind((interface, _ETH_P_ALL))
        # Promiscuous for as long as this socket lives: a mirror port joins no multicast group.
        membership = struct.pack("iHH8x", index, _PACKET_MR_PROMISC, 0)
        listener.setsockopt(_SOL_PACKET, _PACKET_ADD_MEMBERSHIP, membership)
        on_failure.pop_all()
    return listener
