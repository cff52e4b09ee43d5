"""Everything that a rollout would depend on, tried without writing."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Literal, NamedTuple

from ospf_te._errors import InputError, OspfTeError, RunError
from ospf_te.controller._site import Site
from ospf_te.network._audit import counted, some
from ospf_te.network._model import MAX_LINK_METRIC, Network
from ospf_te.rollout._executor import read_checked, verify_identity
from ospf_te.rollout._journal import Journal
from ospf_te.routers._adapter import RouterAdapter
from ospf_te.solve._areas import Areas
from ospf_te.solve._intent import Intent
from ospf_te.solve._limits import check_names
from ospf_te.sources._demands_file import load_demands
from ospf_te.sources._live import LiveNetwork
from ospf_te.sources._paths_file import load_paths

_LISTEN_SECONDS = 12  # more than the usual hello interval


class Finding(NamedTuple):
    verdict: Literal["ok", "warning", "failed"]
    subject: str
    message: str
    exit_status: int = 0


def _attempt(subject: str, test: Callable[[], str]) -> Finding:
    try:
        return Finding("ok", subject, test())
    except OspfTeError as error:
        return Finding(
            "failed", subject, str(error).removeprefix(f"{subject}: "), error.exit_status
        )


def check_site(site: Site) -> Iterator[Finding]:
    config = site.config
    intent = load_paths(config.paths) if config.paths else Intent()
    if config.api.tcp:
        config.api.tcp.token.reveal()
    yield Finding("ok", "configuration", str(site.path))
    yield _attempt("journal", partial(_journal, site))
    with ExitStack() as stack:
        live, adapters = site.live(), stack.enter_context(site.adapters())
        yield (seeded := _attempt("database", lambda: _database(stack.enter_context(live))))
        network = Network((), ()) if seeded.exit_status else live.snapshot()
        for router, adapter in adapters.items():
            label = site.routers[router].name or router
            yield _attempt(label, partial(_router, adapter, network, router, label))
        if seeded.exit_status:
            return
        if others := [network.label(r.id) for r in network.routers if r.id not in adapters]:
            yield Finding("warning", "unmanaged", f"no access is configured for {some(others)}")
        yield from (Finding("warning", "network", warning) for warning in network.warnings)
        yield _attempt("paths", partial(_paths, site, intent, network))
        if traffic := config.traffic:
            yield _attempt(
                "demands", lambda: counted(len(load_demands(traffic.demands, network)), "demand")
            )
        yield _attempt("listener", partial(_listener, live))


def _journal(site: Site) -> str:
    with closing(Journal(site.config.journal, create=False)) as journal:
        if rollout := journal.unfinished():
            raise RunError(f"rollout {rollout.id} is {rollout.state}. {rollout.message}")
        return f"{counted(len(journal.baseline()), 'interface')} away from the baseline"


def _database(live: LiveNetwork) -> str:
    live.resync()
    network = live.snapshot()
    if network.incomplete:
        raise RunError(network.incomplete[0])
    return f"{counted(len(network.routers), 'router')} in {counted(len(network.areas), 'area')}"


def _router(adapter: RouterAdapter, network: Network, router: str, label: str) -> str:
    verify_identity(adapter, router, label)
    if network.routers and router not in network.router_by_id:
        raise RunError(f"it answers, but the LSDB has no router {router}")
    links = [
        k
        for k in network.links
        if k.source == router and not k.virtual and k.cost < MAX_LINK_METRIC
    ]
    names = {read_checked(adapter, link, label).name for link in links}
    return f"answers; {counted(len(names), 'interface')} found"


def _paths(site: Site, intent: Intent, network: Network) -> str:
    check_names(network, intent.limits & site.limits)
    areas = Areas(network)
    for path in intent.paths:
        for route in (path, *path.fallback):
            areas.check(route)
    if site.config.paths is None and site.config.traffic is None:
        return "no paths file is configured"
    return counted(len(intent.paths), "path")


def _listener(live: LiveNetwork) -> str:
    deadline = time.monotonic() + _LISTEN_SECONDS
    while not (health := live.health()).packets and time.monotonic() < deadline:
        time.sleep(0.05)
    if not health.packets and health.dropped:
        raise InputError(f"every packet is dropped ({', '.join(health.dropped)}); check 'keys'")
    if not health.packets:
        raise RunError(f"no OSPF packet within {_LISTEN_SECONDS} s; check 'listen'")
    return "hears OSPF"
