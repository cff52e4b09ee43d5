"""Who owns a cost: the one rule for what a change behind our back means. Pure.

`judge` compares what is seen with the operator's baseline and with what we last wrote. `revised`
gives the record that follows from the verdict. Nothing else decides either.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ospf_te.journal import Adoption, CostRecord, Setting, Verdict
from ospf_te.network import MAX_COST

MOST_REVERTS = 3  # within the window; then we stop putting the cost back
REVERT_WINDOW = 86400.0


@dataclass(frozen=True)
class Seen:
    advertised: int | None  # in the LSDB; None: the link is not there
    setting: Setting | None = None  # on the router; None: it was not read
    automatic: int | None = None  # the cost with none configured, if the router tells


def judge(baseline: Setting, ours: Sequence[Setting], seen: Seen, drain_cost: int) -> Verdict:
    if seen.advertised is None:
        return Verdict.ABSENT
    setting = _setting(baseline, ours, seen)
    if seen.advertised == MAX_COST != setting.cost:  # RFC 6987: a stub router
        return Verdict.DRAINED
    if any(setting.configured == each.configured for each in ours):
        return Verdict.OURS
    if setting.cost >= drain_cost:
        return Verdict.DRAINED
    if setting == baseline:
        return Verdict.REVERTED
    return Verdict.AUTOMATIC if setting.configured is None else Verdict.OPERATOR


def _setting(baseline: Setting, ours: Sequence[Setting], seen: Seen) -> Setting:
    """The router's setting, or else the likeliest one for the advertised cost."""
    assert seen.advertised is not None
    known = (each for each in (*ours, baseline) if each.cost == seen.advertised)
    return seen.setting or next(known, Setting(seen.advertised, seen.advertised))


def revised(record: CostRecord, seen: Seen, drain_cost: int, now: float) -> CostRecord:
    reverts = tuple(moment for moment in record.reverts if moment > now - REVERT_WINDOW)
    record = replace(record, reverts=reverts)
    # An earlier drain of ours is not claimed: it could as well be the operator's.
    earlier = (s for s in record.unsaved if s.cost < drain_cost and s != record.baseline)
    ours = (*record.ours, *earlier)
    verdict = judge(record.baseline, ours, seen, drain_cost)
    # Max-metric looks like a drain of ours. Only the router can tell, so its last answer stands.
    if seen == Seen(MAX_COST) and record.verdict is Verdict.DRAINED:
        verdict = Verdict.DRAINED
    if verdict in (Verdict.ABSENT, Verdict.DRAINED):
        if record.previous and seen.setting == record.previous:  # our last write did not last
            record = record.confirmed(record.previous)
        return replace(record, verdict=verdict)
    setting = _setting(record.baseline, ours, seen)
    if verdict is Verdict.OURS:
        return _kept(record, setting, seen.automatic)
    if verdict is Verdict.OPERATOR:
        return _adopted(record, setting)
    adopted = record.adopted if verdict is Verdict.REVERTED else None
    # A reboot or a drain that we saw as such is not someone undoing our work.
    contested = record.written is not None and record.verdict is Verdict.OURS
    return replace(
        record,
        verdict=Verdict.OPERATOR if adopted else verdict,
        baseline=setting,
        written=None,
        previous=None,
        adopted=adopted,
        lost=None if adopted else record.written or record.lost or _displaced(record),
        reverts=(*reverts, now) if contested else reverts,
    )


def _displaced(record: CostRecord) -> Setting | None:
    return record.adopted.written if record.adopted else None


def _kept(record: CostRecord, setting: Setting, automatic: int | None) -> CostRecord:
    if record.adopted and not record.written:
        record = replace(record, baseline=record.adopted.baseline, adopted=None)
    if record.baseline.configured is None and automatic is not None:
        record = replace(record, baseline=Setting(automatic, None))
    return replace(record.confirmed(setting), verdict=Verdict.OURS, lost=None)


def _adopted(record: CostRecord, setting: Setting) -> CostRecord:
    before = record.adopted or Adoption(record.baseline, record.written)
    record = replace(record, written=None, previous=None, lost=None, reverts=(), adopted=None)
    if setting == before.written:  # the edit was undone, back to our cost
        return replace(record, verdict=Verdict.OURS, baseline=before.baseline, written=setting)
    if setting.cost == before.baseline.cost:  # or back to the earlier baseline
        return replace(record, verdict=Verdict.REVERTED, baseline=setting, lost=before.written)
    return replace(record, verdict=Verdict.OPERATOR, baseline=setting, adopted=before)


def is_contested(record: CostRecord) -> bool:
    return record.written is None and len(record.reverts) >= MOST_REVERTS
