"""The document behind `status`, the page and the metrics. Scripts rely on its keys: add only."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from math import isfinite
from typing import Any

from ospf_te.base import abbreviate
from ospf_te.daemon._commands import Phase
from ospf_te.daemon._jobs import Jobs
from ospf_te.daemon._path_status import PathStatus
from ospf_te.daemon._state import State
from ospf_te.journal import Rollout
from ospf_te.network import Network
from ospf_te.report import link_name, rollout_json
from ospf_te.traffic import Loads

_Json = dict[str, Any]
_CHANGES_LISTED = 200
_BUSIEST_LISTED = 10


def status_document(
    state: State, jobs: Jobs, paths: Sequence[PathStatus], loads: Loads | None
) -> _Json:
    health, loop, view = state.live.health(), state.loop, state.view
    network, ownership = view.network, view.ownership
    due, unfinished = loop.next_plan, _left_to_undo(state, jobs)
    listener = {"listener": health.failure} if health.failure else {}
    return {
        "mode": loop.policy.mode,
        "phase": loop.phase.value,
        "paused": loop.paused,
        "doubt": loop.distrust_reason,
        "problem": health_problem(state, jobs),
        "revision": state.revision,
        "paths": [vars(path) for path in paths],
        "pending": _pending(state, jobs),
        "next_plan": due and {"reason": due[0], "at": round(state.journal.clock.time() + due[1])},
        "rollout": jobs.progress and asdict(jobs.progress),
        "unfinished": unfinished and rollout_json(unfinished),
        "damped": sorted(state.observer.outages.distrusted),
        "adopted": {
            link.id: cost
            for name, (_, cost) in ownership.adopted.items()
            for link in network.links_by_interface[name]
        },
        "hand_edits": [
            {"interface": name, "name": _interface_name(network, name), "before": old, "cost": new}
            for name, (old, new) in ownership.adopted.items()
        ],
        "contested": [
            {"interface": name, "name": _interface_name(network, name)}
            for name in sorted(ownership.contested & network.costs.keys())
        ],
        "links": list(_links(state)),
        "routers": list(_routers(state)),
        "drains": drains_json(state),
        "utilization": loads and _utilization(network, loads),
        "errors": state.errors.latest | state.desired.errors | listener,
        "warnings": [
            *health.seed_errors.values(),
            *(jobs.decision.proposal.warnings if jobs.decision else ()),
        ],
        "lsdb": {
            "routers": len(network.routers),
            "lsas": health.lsas,
            "age": health.sync_age if isfinite(health.sync_age) else None,
            "silence": health.silence,
            "packets": health.packets,
            "dropped": health.dropped,
        },
    }


def _left_to_undo(state: State, jobs: Jobs) -> Rollout | None:
    """Not the rollout that we are making."""
    rollout = state.view.unfinished
    return None if rollout and rollout.state == "running" and jobs.holds_lock else rollout


def health_problem(state: State, jobs: Jobs) -> str | None:
    loop, network = state.loop, state.view.network
    if loop.distrust_reason:
        return loop.distrust_reason
    if _left_to_undo(state, jobs):
        return "a rollout is not finished"
    if far := [router for island in network.unreachable if len(island) > 1 for router in island]:
        names = abbreviate(sorted(map(network.label, far)))
        return f"the network is split: nothing is heard from {names}"
    if network.beyond_split:
        names = abbreviate(sorted(map(network.label, network.beyond_split)))
        return f"an area is split: {names} can be reached only through another area"
    return None


def drains_json(state: State) -> list[_Json]:
    """A drain is `done` once the LSDB shows it on every link that is up."""
    network = state.view.network
    in_service = {name for name, cost in network.costs.items() if not network.is_drained(cost)}
    asked = [
        {
            "name": d.name,
            "actor": d.actor,
            "since": d.time,
            "done": in_service.isdisjoint(d.interfaces),
        }
        for d in state.view.drains
    ]
    for drain, interfaces in state.desired.file_drains(state.observer.outages.repaired):
        done = in_service.isdisjoint(interfaces)
        asked.append({"name": drain, "actor": "the paths file", "since": None, "done": done})
    return asked


def _interface_name(network: Network, interface: str) -> str:
    return link_name(network, network.links_by_interface[interface][0].id)


def _pending(state: State, jobs: Jobs) -> _Json | None:
    loop = state.loop
    if loop.pending is None or loop.phase is not Phase.PENDING or jobs.decision is None:
        return None
    proposal = jobs.decision.proposal
    plan, loads = proposal.plan, proposal.utilization
    return {
        "id": loop.pending.id,
        "changes": loop.pending.changes,
        "held": loop.held,
        "summary": [
            f"{link_name(plan.network, change.link)}: {change.old} → {change.new}"
            for change in plan.changes[:_CHANGES_LISTED]
        ],
        "reason": loop.cause,
        "steps": len(proposal.steps or ()),
        "moves": {
            "paths": [path.name for path in plan.paths if set(path.before) != set(path.after)],
            "next_hops": plan.impact.next_hops_moved,
            "next_hops_total": plan.impact.next_hops_total,
            "exits": [move.prefix for move in plan.impact.exits if move.external],
        },
        "utilization": loads
        and {
            "before": loads.before.peak,
            "during": loads.worst_moment and loads.worst_moment[0],
            "after": loads.after.peak,
        },
    }


def _links(state: State) -> Iterator[_Json]:
    outages = state.observer.outages
    for name, outage in sorted(outages.by_link.items()):
        if outage.state != "up" and name in outages.repaired.link_by_id:
            yield {
                "link": name,
                "name": link_name(outages.repaired, name),
                "from": outage.link.source,
                "to": outage.link.target,
                "reverse": outage.link.reverse,
                "state": outage.state,
                "since": outage.since,
                "until": outage.until if outage.state == "damped" else None,
                "flaps": outage.flaps,
            }


def _routers(state: State) -> Iterator[_Json]:
    network, outages = state.view.network, state.observer.outages
    far = {router for island in network.unreachable if len(island) > 1 for router in island}
    last_lost: dict[str, float] = {}
    for outage in outages.by_link.values():
        if outage.state == "down" and not network.arcs_from.get(router := outage.link.source):
            last_lost[router] = max(last_lost.get(router, 0), outage.since)
    for router in sorted(last_lost.keys() | far):
        yield {
            "id": router,
            "name": outages.repaired.label(router),
            "state": "cut off" if router in far else "down",
            "since": last_lost.get(router),
            "detail": "",
        }
    for router, trouble in sorted(state.routers.unwritable.items()):
        if router not in last_lost and router not in far:
            yield {
                "id": router,
                "name": network.label(router),
                "state": "unwritable",
                "since": round(state.journal.clock.time() - (state.now - trouble.since)),
                "detail": trouble.cause,
            }


def _utilization(network: Network, loads: Loads) -> _Json:
    known = {name: load for name, load in loads.utilization.items() if name in network.link_by_id}
    busiest = sorted(known, key=lambda name: -known[name])[:_BUSIEST_LISTED]
    return {
        "peak": loads.peak,
        "busiest": [
            {"link": name, "name": link_name(network, name), "utilization": known[name]}
            for name in busiest
        ],
    }
