"""OSPFv2 as a passive listener needs it. Private; no I/O and no clock.

_lsa        LSAs as values, and which of two instances is newer
_decode     packets and LSAs from bytes
_auth       simple, MD5 and HMAC-SHA authentication, and replays
_ip         IPv4, fragments and GRE around the packets
_receiver   datagrams in, LSAs into the database, a reason for each drop
_lsdb       the link-state database
_snapshot   the database as a network; _links names and pairs its links
"""
