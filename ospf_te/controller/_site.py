"""A configuration put to use."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ospf_te._errors import InputError
from ospf_te.controller._config import Config, RouterEntry, Seed
from ospf_te.network._model import Link, Network
from ospf_te.ospf._auth import Key
from ospf_te.rollout._executor import Executor
from ospf_te.rollout._journal import Journal
from ospf_te.rollout._pusher import Event, Pusher, Timing, Watch
from ospf_te.routers._adapter import InterfaceState, RouterAdapter
from ospf_te.routers._vtysh import Vtysh, run
from ospf_te.solve._intent import Intent, Limits, Pin
from ospf_te.solve._limits import pinned_links
from ospf_te.sources._document import Document
from ospf_te.sources._files import read_text
from ospf_te.sources._live import LiveNetwork
from ospf_te.traffic._goal import Goal

_USUAL_PLACES = (Path("ospf-te.yaml"), Path("/etc/ospf-te/config.yaml"))
_SEED_SECONDS = 60


class Site:
    def __init__(self, path: Path | None = None) -> None:
        self.path = path or _find_config()
        self._document = Document.parse(read_text(self.path), str(self.path))
        self.config = self._document.validate(Config, folder=self.path.absolute().parent)
        self.routers: dict[str, RouterEntry] = {}
        for index, entry in enumerate(self.config.routers):
            if self.routers.setdefault(entry.id, entry) is not entry:
                place = self._document.place("routers", index)
                raise InputError(f"{place}: router {entry.id} is listed twice")
        self.limits = self.config.limits.limits(self._document) if self.config.limits else Limits()

    def keys(self) -> list[Key]:
        return [
            Key(k.algorithm, k.secret.reveal().encode(), k.id, k.area) for k in self.config.keys
        ]

    def dress(self, network: Network) -> Network:
        """Add what the LSAs do not say: names, positions and capacities."""
        routers = []
        for router in network.routers:
            if entry := self.routers.get(router.id):
                position = None if entry.x is None or entry.y is None else (entry.x, entry.y)
                router = replace(
                    router, name=entry.name or router.name, position=position or router.position
                )
            routers.append(router)
        network = replace(network, routers=tuple(routers))
        links, warnings = dict(network.link_by_id), []
        for index, each in enumerate(self.config.links):
            place = self._document.place("links", index)
            try:
                found = pinned_links(network, Pin(each.link, each.source, each.target, place=place))
            except InputError as error:  # it may only be down
                warnings.append(str(error))
                continue
            for link in (links[link.id] for link in found):
                links[link.id] = replace(
                    link, name=each.name or link.name, capacity=each.capacity or link.capacity
                )
                # A wire is as fast both ways, unless something says otherwise.
                if (back := links.get(link.reverse or "")) and back.capacity is None:
                    links[back.id] = replace(back, capacity=each.capacity)
        return replace(
            network, links=tuple(links.values()), warnings=(*network.warnings, *warnings)
        )

    def restrict(self, intent: Intent, network: Network, *, reachable_only: bool) -> Intent:
        """Add the configuration's limits; and the routers that we cannot reach, as unmanaged."""
        managed = {name for name, entry in self.routers.items() if entry.vtysh or entry.netconf}
        others = tuple(r.id for r in network.routers if reachable_only and r.id not in managed)
        return replace(intent, limits=intent.limits & self.limits & Limits(unmanaged=others))

    def goal(self) -> Goal | None:
        traffic = self.config.traffic
        if traffic is None or not traffic.optimize:
            return None
        return Goal(traffic.time_limit, max_changes=traffic.max_changes, target=traffic.target)

    def named_interface(self, link: Link) -> InterfaceState | None:
        names = self.routers[link.source].interfaces if link.source in self.routers else {}
        name = names.get(link.id) or names.get(link.address or "")
        return InterfaceState(name, None) if name else None

    def live(self) -> LiveNetwork:
        if not self.config.listen:
            raise InputError(f"{self.path}: 'listen' is missing: name an interface that runs OSPF")
        seeds = {f"seed {n}": self._seed(seed, n) for n, seed in enumerate(self.config.seed, 1)}
        interfaces = [(each.interface, each.namespace) for each in self.config.listen]
        return LiveNetwork(interfaces, seeds, self.keys(), self.dress)

    def _seed(self, seed: Seed, number: int) -> Callable[[], str]:
        if seed.command:
            return partial(run, seed.command, f"seed {number}", _SEED_SECONDS)
        named = (entry for entry in self.config.routers if seed.router in (entry.id, entry.name))
        access = seed.vtysh or next((entry.vtysh for entry in named), None)
        if access is None:
            place = self._document.place("seed", number - 1)
            raise InputError(f"{place}: no router '{seed.router}' with 'vtysh' is configured")
        return Vtysh(seed.router or f"seed {number}", access).database

    @contextmanager
    def adapters(self) -> Iterator[dict[str, RouterAdapter]]:
        """They connect on first use."""
        found: dict[str, RouterAdapter] = {}
        with ExitStack() as stack:
            for entry in self.config.routers:
                label = entry.name or entry.id
                if entry.vtysh:
                    found[entry.id] = Vtysh(label, entry.vtysh)
                elif entry.netconf:
                    from ospf_te.routers._netconf import Netconf  # ncclient is slow to import

                    # The router must not give up on a commit while we still wait for its LSA.
                    seconds = self.config.rollout.confirm_timeout + 10 * entry.netconf.timeout
                    adapter = Netconf(label, entry.netconf, entry.interfaces, seconds)
                    found[entry.id] = stack.enter_context(closing(adapter))
            yield found

    @contextmanager
    def executor(
        self, watch: Watch, journal: Journal, report: Callable[[Event], None], stop: threading.Event
    ) -> Iterator[Executor]:
        """The sole right to change routers, and the means."""
        section = self.config.rollout
        timing = Timing(section.confirm_timeout, section.settle, section.spacing)
        with journal.exclusive(), self.adapters() as adapters:
            yield Executor(Pusher(watch, adapters, journal, timing, report), stop)


def baseline_costs(journal: Journal, network: Network) -> dict[str, int]:
    """The operator's own costs, for the interfaces that are still as we left them."""
    moves = journal.baseline().items()
    return {name: move.old.cost for name, move in moves if network.costs.get(name) == move.new.cost}


def _find_config() -> Path:
    if named := os.environ.get("OSPF_TE_CONFIG"):
        return Path(named)
    for path in _USUAL_PLACES:
        if path.exists():
            return path
    raise InputError(
        f"no configuration at {' or '.join(map(str, _USUAL_PLACES))}; use --config FILE"
    )
