"""Proposals, routes and the journal as JSON. Scripts rely on these keys: add, never change."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from ospf_te.network._model import Arc
from ospf_te.network._routes import Route
from ospf_te.report._proposal import Proposal, Utilization
from ospf_te.rollout._journal import Journal, Rollout
from ospf_te.solve._plan import PathOutcome
from ospf_te.sources._paths_file import path_entry


def proposal_json(proposal: Proposal) -> dict[str, Any]:
    plan, conflict = proposal.plan, proposal.plan.conflict
    document: dict[str, Any] = {
        "status": plan.status,
        "changes": [
            {"link": c.link, "from": c.source, "to": c.target, "old": c.old, "new": c.new}
            for c in plan.changes
        ],
        "conflict": list(conflict.paths) if conflict else [],
        "conflict_limits": list(conflict.limits) if conflict else [],
        "conflict_reason": conflict.reason if conflict else None,
        "paths": [_path(path) for path in plan.paths],
        "impact": asdict(plan.impact),
        "warnings": proposal.warnings,
        "incomplete": list(plan.network.incomplete),
        "timing": {"solve_s": round(plan.solve_seconds, 6)},
    }
    if proposal.steps is not None or conflict:
        links = plan.network.links_by_interface
        document["steps"] = [
            [{"link": link.id, "cost": cost} for name, cost in step.items() for link in links[name]]
            for step in proposal.steps or ()
        ]
    if proposal.utilization:
        document["utilization"] = _utilization(proposal.utilization)
    if proposal.failures is not None:
        document["failures"] = [asdict(failure) for failure in proposal.failures]
    if repair := proposal.repair:
        paths = [path_entry(path) for path in repair.intent.paths]
        document["repair"] = {"paths": paths, "plan": proposal_json(Proposal(repair.plan))}
    return document


def _arcs(arcs: Iterable[Arc]) -> list[dict[str, str]]:
    return [{"from": arc.source, "to": arc.target, "link": arc.link} for arc in arcs]


def _path(path: PathOutcome) -> dict[str, Any]:
    return {
        "name": path.name,
        "hops": list(path.hops),
        "links": _arcs(path.arcs),
        "removed_links": _arcs(arc for arc in path.before if path.after and arc not in path.after),
        "extra_links": _arcs(path.extra),
        "paths_before": path.paths_before,
        "paths_after": path.paths_after,
        "forced_by": list(path.forced_by),
        "kept_by": list(path.kept_by),
    }


def _utilization(loads: Utilization) -> dict[str, Any]:
    before, after = loads.before, loads.after
    return {
        "before": before.peak,
        "after": after.peak,
        "lower_bound": loads.lower_bound,
        "proven_bound": loads.proven_bound,
        "worst_during_rollout": loads.worst_moment[0] if loads.worst_moment else None,
        "links": [
            {
                "link": link,
                "before": before.utilization.get(link),
                "after": after.utilization.get(link),
                "rate_before": before.rates[link],
                "rate_after": after.rates[link],
            }
            for link in before.rates
        ],
        "unrouted": [
            {"from": demand.source, "to": demand.target, "rate": demand.rate, "reason": why}
            for demand, why in loads.unrouted
        ],
    }


def routes_json(routes: Mapping[str, Route]) -> dict[str, Any]:
    entries = {
        prefix: {
            "type": route.type.name.lower(),
            "cost": route.cost,
            "next_hops": [{"link": arc.link, "to": arc.target} for arc in sorted(route.next_hops)],
        }
        | ({"type_2_cost": route.type_2_cost} if route.type_2_cost else {})
        for prefix, route in routes.items()
    }
    return {"routes": entries}


def rollout_json(rollout: Rollout) -> dict[str, Any]:
    changes = [
        {"interface": m.interface, "label": m.label, "old": str(m.old), "new": str(m.new)}
        for m in rollout.moves
    ]
    document = asdict(rollout) | {"changes": changes}
    del document["moves"]
    return document


def history_json(journal: Journal, limit: int) -> dict[str, Any]:
    return {
        "rollouts": [rollout_json(rollout) for rollout in journal.history(limit)],
        "audit": [
            dict(zip(("time", "actor", "action"), row, strict=True))
            for row in journal.audit_trail(limit)
        ],
    }
