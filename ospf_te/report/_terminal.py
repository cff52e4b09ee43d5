"""Networks and plans as lines of text. A plan reads like a diff."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from rich.text import Text

from ospf_te.network._audit import counted, some
from ospf_te.network._model import Arc, Network
from ospf_te.network._routes import Route
from ospf_te.report._proposal import Proposal, Repair, Utilization
from ospf_te.report._text import line, table
from ospf_te.solve._describe import listed
from ospf_te.solve._plan import PathOutcome, Plan
from ospf_te.traffic._failures import Failure

_ROUTES_SHOWN = 4
_ROWS_SHOWN = 15
_LINKS_LISTED = 60


def link_name(network: Network, link_id: str) -> str:
    """Its two ends, and its id too where that tells it from a parallel one or is the user's own."""
    link = network.link_by_id[link_id]
    twins = {
        a.link
        for a in network.arcs_from[link.source]
        if network.link_by_id[a.link].target == link.target
    }
    name = f"{network.label(link.source)} → {network.label(link.target)}"
    return f"{name} [{link.id}]" if len(twins) > 1 or not link.id.startswith(link.source) else name


def rate_text(rate: float) -> str:
    power = next((p for p in (4, 3, 2, 1) if rate >= 1000**p), 0)
    return f"{rate / 1000**power:.3g}{' kMGT'[power].strip()}"


def topology_lines(network: Network) -> Iterator[Text]:
    prefixes = {prefix.prefix for prefix in network.prefixes}
    counts = (
        (len(network.routers), "router"),
        (len(network.links), "link"),
        (len(network.lans), "LAN"),
    )
    yield line(", ".join(counted(*count) for count in (*counts, (len(prefixes), "prefix"))), "bold")
    for area in network.areas:
        links = [link for link in network.links if link.area == area]
        routers, costs = {link.source for link in links}, [link.cost for link in links]
        yield line(
            f"  area {area}: {counted(len(routers), 'router')}, {counted(len(links), 'link')}, "
            f"costs {min(costs)} to {max(costs)}"
        )
    yield line()
    if len(network.links) > _LINKS_LISTED:
        yield line("--json lists the links, and --html FILE draws them.", "dim")
    elif network.links:
        rows = [
            (
                network.label(k.source),
                network.label(k.target),
                k.cost,
                k.area,
                rate_text(k.capacity) if k.capacity else "",
                k.id,
            )
            for k in network.links
        ]
        yield from table(rows, ("from", "to", "cost", "area", "capacity", "link"))


def routing_lines(network: Network, routes: Mapping[str, Route]) -> Iterator[Text]:
    rows = [
        (
            prefix,
            route.type.name.lower().replace("_", " "),
            f"{route.type_2_cost}/{route.cost}" if route.type_2_cost else route.cost,
            ", ".join(sorted(network.label(arc.target) for arc in route.next_hops)) or "attached",
        )
        for prefix, route in sorted(routes.items())
    ]
    return table(rows, ("prefix", "type", "cost", "via"))


def proposal_lines(proposal: Proposal, *, steps: bool) -> Iterator[Text]:
    plan = proposal.plan
    if plan.conflict:
        yield from _conflict(plan)
        if proposal.repair:
            yield from _repair(plan, proposal.repair)
        return
    yield from _paths(plan)
    yield from _changes(plan)
    if steps and proposal.steps:
        yield line(
            f"Rollout: {counted(len(proposal.steps), 'step')}, each safe in any order", "bold"
        )
        for number, step in enumerate(proposal.steps, 1):
            links = {
                plan.network.links_by_interface[name][0].id: cost for name, cost in step.items()
            }
            yield line(
                f"  {number:>3}. "
                + ", ".join(f"{link_name(plan.network, k)} = {c}" for k, c in links.items())
            )
        yield line()
    if proposal.utilization:
        yield from _utilization(plan.network, proposal.utilization)
    if proposal.failures is not None:
        yield from _failures(plan.network, proposal.failures)
    yield _verdict(plan)


def _verdict(plan: Plan) -> Text:
    work = counted(len(plan.costs), "cost change") if plan.changes else "nothing to change"
    if not plan.paths:
        return line(f"{work.capitalize()}.", "bold")
    if plan.status == "perfect":
        return line(f"Perfect: only the designated paths are shortest; {work}.", "bold green")
    return line(f"Minimal: no costs can remove the extra paths; {work}.", "bold yellow")


def _ways(arcs: Sequence[Arc], source: str, target: str) -> Iterator[tuple[Arc, ...]]:
    if source == target:
        yield ()
    for arc in arcs:
        if arc.source == source:
            yield from ((arc, *rest) for rest in _ways(arcs, arc.target, target))


def _spelt(network: Network, way: Sequence[Arc]) -> str:
    words = [network.label(way[0].source)]
    for arc in way:
        parallel = sum(other.target == arc.target for other in network.arcs_from[arc.source]) > 1
        words.append(network.label(arc.target) + (f" [{arc.link}]" if parallel else ""))
    return " → ".join(words)


def _hops(network: Network, path: PathOutcome) -> str:
    return " → ".join(map(network.label, path.hops))


def _paths(plan: Plan) -> Iterator[Text]:
    network = plan.network
    if plan.paths:
        yield line("Paths", "bold")
    for path in plan.paths:
        verdict = "with unavoidable extras" if path.extra else "exact"
        yield Text.assemble(
            line(f"  {path.name}", "bold"),
            line(f"  {_hops(network, path)}  "),
            line(verdict, "yellow" if path.extra else "green"),
            line(
                f" ({counted(path.paths_before, 'shortest path')} now, {path.paths_after} after)",
                "dim",
            ),
        )
        gone = set(path.before) - set(path.after)
        yield from _routes(network, path, path.before, gone, "-", "red")
        yield from _routes(network, path, path.after, set(path.extra), "!", "yellow")
        if path.forced_by:
            yield line(f"      forced by {listed(path.forced_by)}", "dim")
        if path.kept_by:
            yield line(f"      kept because {listed(path.kept_by)}", "dim")
    if plan.paths:
        yield line()


def _routes(
    network: Network,
    path: PathOutcome,
    arcs: Sequence[Arc],
    marked: set[Arc],
    sign: str,
    style: str,
) -> Iterator[Text]:
    """The first few routes over `arcs` that use a marked one. There can be millions."""
    if marked:
        marked_first = sorted(arcs, key=lambda arc: arc not in marked)
        ways = islice(_ways(marked_first, path.hops[0], path.hops[-1]), 500)
        found = [way for way in ways if marked.intersection(way)]
        for way in found[:_ROUTES_SHOWN]:
            yield line(f"    {sign} {_spelt(network, way)}", style)
        if not 0 < len(found) <= _ROUTES_SHOWN:
            yield line(f"    {sign} and more; --json lists their links", style)


def _changes(plan: Plan) -> Iterator[Text]:
    if not plan.changes:
        return
    network, impact = plan.network, plan.impact
    yield line("Costs", "bold")
    yield from table([(link_name(network, c.link), c.old, "→", c.new) for c in plan.changes])
    yield line()
    yield line("What moves", "bold")
    yield line(
        f"  {impact.next_hops_moved:,} of {impact.next_hops_total:,} next hops between routers"
    )
    for move in impact.exits[: _ROWS_SHOWN // 3]:
        old, new = (
            some([network.label(r) for r in exits]) for exits in (move.old_exits, move.new_exits)
        )
        how = f"among {old}" if move.old_exits == move.new_exits else f"{old} before, {new} after"
        yield line(
            f"  {'external ' * move.external}{move.prefix} changes exit for "
            f"{counted(len(move.routers), 'router')}: {how}"
        )
    yield from _more(impact.exits, _ROWS_SHOWN // 3)
    yield line()


def _more(items: Sequence[object], shown: int) -> Iterable[Text]:
    return [line(f"  and {len(items) - shown:,} more; --json lists all", "dim")] * (
        len(items) > shown
    )


def _conflict(plan: Plan) -> Iterator[Text]:
    assert plan.conflict
    yield line("Conflict: no costs within the limits can realise these paths.", "bold red")
    yield from table(
        [(p.name, _hops(plan.network, p)) for p in plan.paths if p.name in plan.conflict.paths]
    )
    yield line(plan.conflict.reason)
    if len(plan.conflict.paths) > 1:
        yield line("Without any one of them, the others of this set can hold.", "dim")


def _repair(plan: Plan, repair: Repair) -> Iterator[Text]:
    yield line()
    yield line("Repair: these paths can hold, and put no more paths on any link", "bold")
    old = {path.name: path for path in plan.paths}
    for path in repair.plan.paths:
        if path.arcs != old[path.name].arcs:
            yield line(f"  - {path.name}  {_hops(plan.network, old[path.name])}", "red")
            yield line(f"  + {path.name}  {_hops(plan.network, path)}", "green")
    yield line(f"They take {counted(len(repair.plan.costs), 'change')}; --save-repair writes them.")


def _utilization(network: Network, loads: Utilization) -> Iterator[Text]:
    before, after = loads.before.utilization, loads.after.utilization
    busiest = sorted(before, key=lambda link: -max(before[link], after[link]))
    shown = _LINKS_LISTED if len(busiest) <= _LINKS_LISTED else _ROWS_SHOWN
    rows = [
        (link_name(network, k), f"{before[k]:>6.1%}", "→", f"{after[k]:>6.1%}")
        for k in busiest[:shown]
    ]
    yield line("Utilisation", "bold")
    yield from table(rows)
    yield from _more(busiest, shown)
    summary = f"  Busiest link: {loads.before.peak:.1%} now, {loads.after.peak:.1%} after"
    if loads.worst_moment:
        summary += f", at worst {loads.worst_moment[0]:.1%} during the rollout"
    yield line(summary, "bold")
    if loads.proven_bound:
        final = "" if loads.lower_bound else " (the bound was still rising when time ran out)"
        yield line(
            f"  Lower bound: no routing of any kind gets below {loads.proven_bound:.1%}{final}"
        )
    yield line()


def _failures(network: Network, failures: Sequence[Failure]) -> Iterator[Text]:
    rows = [
        (
            link_name(network, failure.link).replace("→", "↔", 1),
            f"{failure.peak:.1%} on {link_name(network, failure.busiest)}"
            if failure.busiest
            else "",
            rate_text(failure.lost) if failure.lost else "",
            some(failure.broken_paths),
        )
        for failure in failures[:_ROWS_SHOWN]
    ]
    yield line("Single link failures, worst first", "bold")
    yield from table(rows, ("if this fails", "busiest link", "lost", "broken paths"))
    yield from _more(failures, _ROWS_SHOWN)
    yield line()
