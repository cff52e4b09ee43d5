"""The link-state database of one OSPF instance, for every area that we hear of."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from ospf_te.lsa import (
    MAX_AGE,
    MAX_SEQUENCE_NUMBER,
    Lsa,
    LsType,
    LsTypeV3,
    RouterBody,
    RouterBodyV3,
    compare_recency,
)

MOST_LSAS = 500_000

_AS_SCOPE = frozenset({LsType.EXTERNAL, LsType.OPAQUE_AS, LsTypeV3.EXTERNAL})
# Dumps leave these out or cut them short, so what was heard is better.
_NOT_IN_DUMPS = frozenset({LsType.OPAQUE_AREA, LsType.OPAQUE_AS, LsTypeV3.LINK})
_FLUSH_SECONDS = 4  # until then, an older instance is a late copy; just under MinLSInterval
_REPLY_SECONDS = 1  # within which a neighbour sends back its own copy of an LSA (RFC 2328 13 (8))
_FLOODING_AGE = 10  # what an LSA may age on its way here, a second for each hop

LsaKey: TypeAlias = tuple[str | None, int, str, str]  # area (None: the whole AS), type, id, router
Scoped: TypeAlias = tuple[str | None, Lsa]


class DatabaseFullError(Exception):
    pass


class _Entry(NamedTuple):
    lsa: Lsa
    received: float
    flushed: float | None = None  # when the instance that it replaced was flushed

    def at(self, now: float) -> Lsa:
        """The LSA, aged (RFC 2328 14)."""
        lsa = self.lsa
        if lsa.do_not_age or now - self.received < 1:
            return lsa
        return lsa._replace(age=min(MAX_AGE, lsa.age + int(now - self.received)))


def key_of(area: str | None, lsa: Lsa) -> LsaKey:
    return None if lsa.type in _AS_SCOPE else area, lsa.type, lsa.id, lsa.router


class Lsdb:
    """Flushed LSAs stay for a while at MaxAge, so that late copies cannot bring them back."""

    def __init__(self) -> None:
        self._entries: dict[LsaKey, _Entry] = {}
        self.version = 0  # grows when content changes, not when it is refreshed

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: LsaKey) -> Lsa | None:
        entry = self._entries.get(key)
        return entry.lsa if entry else None

    def install(self, area: str | None, lsa: Lsa, now: float = 0.0) -> None:
        key = key_of(area, lsa)
        held = self._entries.get(key)
        if held is None:
            if len(self._entries) >= MOST_LSAS:
                raise DatabaseFullError
        elif lsa.sequence <= held.lsa.sequence and not _supersedes(lsa, held, now):
            return
        received, flushed = now, None
        if lsa.age >= MAX_AGE:
            lsa = lsa._replace(body=None)
            if held and held.flushed is not None and now - held.received < _REPLY_SECONDS:
                received = held.flushed  # a neighbour sent the old flush back; it is not a new one
        elif held and held.lsa.age >= MAX_AGE:
            flushed = held.received
        self._entries[key] = tuple.__new__(_Entry, (lsa, received, flushed))  # faster than _Entry()
        if lsa.body != (held.lsa.body if held else None):
            self.version += 1

    def lsas(self, now: float = 0.0) -> Iterator[Scoped]:
        """Every LSA at its age now, those at MaxAge too."""
        return ((key[0], entry.at(now)) for key, entry in self._entries.items())

    def expire(self, now: float) -> None:
        """Flush what has reached MaxAge, and forget what was flushed long ago."""
        for key, entry in list(self._entries.items()):
            if entry.lsa.age >= MAX_AGE:
                if now - entry.received > 60:
                    del self._entries[key]
            elif not entry.lsa.do_not_age and entry.lsa.age + now - entry.received >= MAX_AGE:
                self._entries[key] = _Entry(entry.at(now)._replace(age=MAX_AGE, body=None), now)
                self.version += 1

    def reconcile(self, truth: Iterable[Scoped], asked: float, now: float) -> int:
        """Adopt a router's whole database, read between `asked` and `now`.

        What we heard just before asking or since may be newer than the router's copy, and stays.
        Returns the number of LSAs whose content was wrong.
        """
        theirs = {key_of(area, lsa): lsa for area, lsa in truth}
        areas = {None, *(key[0] for key in theirs)}
        before = self.version
        for key, entry in list(self._entries.items()):
            comparable = key[0] in areas and key[1] not in _NOT_IN_DUMPS
            if comparable and entry.received < asked - _FLOODING_AGE:
                other = theirs.get(key)
                if other is None or other.sequence < entry.lsa.sequence:
                    del self._entries[key]
                    self.version += entry.lsa.body is not None
        for key, lsa in theirs.items():
            self.install(key[0], lsa, now)
        return self.version - before


def _supersedes(lsa: Lsa, held: _Entry, now: float) -> bool:
    """Whether an instance whose sequence number is no higher replaces the one held."""
    old = held.at(now)
    if old.age >= MAX_AGE > lsa.age:
        if old.sequence == MAX_SEQUENCE_NUMBER and lsa.sequence < 0:
            return True  # 12.1.6: the sequence wrapped
        # Routers forget a flushed LSA (14), and a new instance starts from the first number.
        if now - held.received >= _FLUSH_SECONDS and now - lsa.age >= held.received - _FLOODING_AGE:
            return True
    order = compare_recency(lsa, old)
    routers = RouterBody, RouterBodyV3
    if order == 0 and isinstance(lsa.body, routers) and isinstance(old.body, routers):
        return lsa.body.missing < old.body.missing  # a whole copy beats a dump's cut one
    return order > 0
