"""A network's router-LSAs, as packets and as `show` output, made fast enough to flood with."""

import socket
import struct
from collections.abc import Iterator
from itertools import accumulate

from scapy.utils import checksum

from ospf_te.network._model import Network

FIRST_SEQUENCE = 0x80000001
LSAS_PER_PACKET = 10
_IP_HEADER = bytes.fromhex("45c0 0000 0000 0000 0159 0000 0a000001 e0000005")


def _fletcher(lsa: bytes) -> bytes:
    """RFC 905 annex B, over all but the age."""
    first, second = sum(lsa[2:]) % 255, sum(accumulate(lsa[2:])) % 255
    x = ((len(lsa) - 17) * first - second) % 255 or 255
    return lsa[:16] + bytes([x, (-first - x) % 255 or 255]) + lsa[18:]


class Flood:
    """`costs` may be changed between sweeps. Each sweep is a newer instance of every LSA."""

    def __init__(self, network: Network) -> None:
        self.ids = {r.id: f"10.255.{n >> 8}.{n & 255}" for n, r in enumerate(network.routers, 1)}
        self.costs = dict(network.costs)
        self.sequence = FIRST_SEQUENCE
        self._links: dict[str, list[tuple[str, str, str]]] = {i: [] for i in self.ids.values()}
        for number, link in enumerate(network.links):  # a link's two directions are side by side
            address = socket.inet_ntoa(struct.pack("!I", 0x0A000000 + number))
            self._links[self.ids[link.source]].append((self.ids[link.target], address, link.id))

    def _lsa(self, router: str) -> bytes:
        links = self._links[router]
        body = struct.pack("!HH", 0, len(links)) + b"".join(
            socket.inet_aton(far)
            + socket.inet_aton(own)
            + struct.pack("!BBH", 1, 0, self.costs[link])
            for far, own, link in links
        )
        name = socket.inet_aton(router)
        head = struct.pack("!HBB4s4sIHH", 1, 2, 1, name, name, self.sequence, 0, 20 + len(body))
        return _fletcher(head + body)

    def sweep(self) -> Iterator[bytes]:
        """IP datagrams, from two neighbours in turn."""
        self.sequence += 1
        lsas = [self._lsa(router) for router in self._links]
        for number, start in enumerate(range(0, len(lsas), LSAS_PER_PACKET)):
            batch = lsas[start : start + LSAS_PER_PACKET]
            body = struct.pack("!I", len(batch)) + b"".join(batch)
            packet = struct.pack("!BBHI16x", 2, 4, 24 + len(body), 0x0AFF0001 + number % 2) + body
            packet = packet[:12] + struct.pack("!H", checksum(packet)) + packet[14:]
            header = _IP_HEADER[:2] + struct.pack("!H", 20 + len(packet)) + _IP_HEADER[4:]
            yield header[:10] + struct.pack("!H", checksum(header)) + header[12:] + packet

    def show(self) -> str:
        """The last sweep, as `show ip ospf database router` prints it."""
        lines = ["OSPF Router with ID (10.255.0.1)", "Router Link States (Area 0.0.0.0)"]
        for router, links in self._links.items():
            lines += [
                "LS age: 1",
                f"Link State ID: {router}",
                f"LS Seq Number: {self.sequence:x}",
                f"Checksum: 0x{self._lsa(router)[16:18].hex()}",
                f"Number of Links: {len(links)}",
            ]
            for far, own, link in links:
                lines += [
                    "Link connected to: another Router (point-to-point)",
                    f"(Link ID) Neighboring Router ID: {far}",
                    f"(Link Data) Router Interface address: {own}",
                    f"TOS 0 Metric: {self.costs[link]}",
                ]
        return "\n".join(lines)
