"""IP datagrams in, LSAs into the database, and a counted reason for everything that is dropped."""

from collections import Counter
from collections.abc import Sequence

from ospf_te.ospf._auth import Authenticator, Key
from ospf_te.ospf._decode import (
    DecodeError,
    Packet,
    PacketType,
    announced_lsas,
    decode_lsa,
    decode_packet,
    split_update,
)
from ospf_te.ospf._ip import Reassembler
from ospf_te.ospf._lsa import LsType
from ospf_te.ospf._lsdb import MOST_LSAS, LsaKey, Lsdb

_MOST_SPEAKERS = 10_000


class Receiver:
    def __init__(self, keys: Sequence[Key] = ()) -> None:
        self.lsdb = Lsdb()
        self.packets = 0
        self.dropped: Counter[str] = Counter()
        self.speakers: dict[tuple[str, str], float] = {}  # (area, router): when last heard
        self.announced: dict[LsaKey, int] = {}  # the sequence numbers that routers spoke of
        self._authenticator = Authenticator(keys)
        self.reassembler = Reassembler()

    def receive(self, datagram: bytes, now: float) -> None:
        try:
            found = self.reassembler.feed(datagram, now)
            if found is not None:
                packet = decode_packet(found[1])
                self._authenticator.check(packet, found[0], now)
                self._accept(packet, now)
        except DecodeError as error:
            self.dropped[error.reason] += 1

    def _accept(self, packet: Packet, now: float) -> None:
        self.packets += 1
        if len(self.speakers) >= _MOST_SPEAKERS:
            self.speakers.clear()
        self.speakers[packet.area, packet.router] = now
        if packet.type == PacketType.UPDATE:
            for raw in split_update(packet):
                try:
                    lsa = decode_lsa(raw)
                except DecodeError as error:  # RFC 2328 13 (1), (2): go on with the next LSA
                    self.dropped[error.reason] += 1
                else:
                    self.lsdb.install(packet.area, lsa, now)
        elif packet.type in (PacketType.DATABASE_DESCRIPTION, PacketType.ACKNOWLEDGMENT):
            for kind, ls_id, router, sequence in announced_lsas(packet):
                if kind in (LsType.ROUTER, LsType.NETWORK) and len(self.announced) < MOST_LSAS:
                    self.announced[packet.area, kind, ls_id, router] = sequence
