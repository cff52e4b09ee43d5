"""A running network: LSAs heard as they flood, on top of a database read from a router.

A listener that starts after convergence hears only hellos, and any listener can miss a packet. So
the database is seeded from a router, and checked against it again from time to time.
"""

import select
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

from ospf_te.base import OspfTeError, RunError
from ospf_te.listener._seeds import SeedDatabase, read_seed
from ospf_te.listener._state import Health, ListenerState
from ospf_te.listener._tap import Tap
from ospf_te.network import Link, Network, ambiguous_links, dual_stack, version_differences
from ospf_te.ospf import Instance, Key

_POLL_SECONDS = 1.0
_EXPIRY_SECONDS = 5.0
_SELECT_SECONDS = 0.1
_BURST = 200  # packets under one hold of the lock


@dataclass(frozen=True)
class Stack:
    """Which OSPF to follow: one instance, or OSPFv2 and then OSPFv3, with what pairs them."""

    instances: tuple[Instance, ...] = (Instance(),)
    v3_ids: Mapping[str, str] = field(default_factory=dict)  # by OSPFv2 router id, where different
    interface_names: Callable[[Sequence[Link]], Mapping[str, str]] = lambda links: {}


class LiveNetwork:
    """Thread-safe. `seeds` each return a router's `show` output; `annotate` adds what LSAs lack."""

    def __init__(
        self,
        interfaces: Sequence[tuple[str, str | None]],
        seeds: Mapping[str, Callable[[], str]],
        keys: Sequence[Key] = (),
        annotate: Callable[[Network], Network] = lambda network: network,
        stack: Stack | None = None,
    ) -> None:
        self._interfaces = interfaces
        self._seeds = seeds
        self._annotate = annotate
        self._stack = stack or Stack()
        self._state = ListenerState(self._stack.instances, keys, time.monotonic())
        self._changed = threading.Condition()
        self._taps: list[Tap] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="listener", daemon=True)
        self._poll_due = -float("inf")
        self._seeds_suffice = False
        self._answering: set[str] = set()  # seeds that replied last time, even with no links
        self._names: Mapping[str, str] = {}  # interfaces' names, by link id
        self._cached: tuple[object, Network] | None = None

    def __enter__(self) -> Self:
        try:
            for interface in self._interfaces:
                self._taps.append(Tap(*interface))
            self._thread.start()  # first, so that nothing falls between the seed and the taps
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        for tap in self._taps:
            tap.close()

    def resync(self) -> int:
        """Check the database against the routers'. Returns how many LSAs had to be corrected.

        A seed may fail as long as the others cover its areas; `health` then names it.
        """
        corrected = self._ask(self._seeds, {})
        self._name_interfaces()
        return corrected

    def _ask(self, seeds: Collection[str], errors: Mapping[str, str]) -> int:
        def read(name: str) -> list[SeedDatabase]:
            self._answering.discard(name)
            text = self._seeds[name]()
            self._answering.add(name)
            return read_seed(name, text, self._stack.instances)

        asked, answers, errors = time.monotonic(), [], dict(errors)
        with ThreadPoolExecutor(max(1, len(seeds))) as pool:
            for name, reply in [(name, pool.submit(read, name)) for name in seeds]:
                try:
                    answers += reply.result()
                except OspfTeError as error:
                    errors[name] = str(error)
        with self._changed:
            self._changed.notify_all()
            self._seeds_suffice = False
            corrected = self._state.reconcile(answers, errors, asked, time.monotonic())
            self._seeds_suffice = True
        now = time.monotonic()
        # The wait for a dead seed does not count: the next poll leaves that seed out.
        took = now - asked if self._answering >= set(seeds) else 0
        self._poll_due = now + max(_POLL_SECONDS, 5 * took)  # poll a slow router less often
        return corrected

    def _name_interfaces(self) -> None:
        """Parallel links look alike in both versions' LSAs, so ask the routers which is which."""
        if len(self._stack.instances) > 1:
            network = self.snapshot()
            names = {k: name for k, name in self._names.items() if k in network.link_by_id}
            if unnamed := [link for link in ambiguous_links(network) if link.id not in names]:
                names |= self._stack.interface_names(unnamed)
            self._names = names

    def set_annotator(self, annotate: Callable[[Network], Network]) -> None:
        self._annotate = annotate

    @property
    def version(self) -> object:
        """Differs whenever `snapshot` would."""
        with self._changed:
            return self._state.version, self._annotate, frozenset(self._names.items())

    def snapshot(self) -> Network:
        with self._changed:
            version, annotate, names = self.version, self._annotate, self._names
            if self._cached and self._cached[0] == version:
                return self._cached[1]
            views = [self._state.view(each, time.monotonic()) for each in self._stack.instances]
        network = annotate(views[0].network())
        if len(views) > 1:
            network = dual_stack(network, views[1].network(), self._stack.v3_ids, names)
            network = replace(network, warnings=(*network.warnings, *version_differences(network)))
        self._cached = version, network
        return network

    def current(self) -> Network:
        """`snapshot`, checked against the routers every second or so.

        A rollout cannot rely on the taps alone: they may not cover every area, or the link that
        they are on may be the one that fails.
        """
        if time.monotonic() >= self._poll_due:
            # While the other seeds suffice, waiting for a dead one would only delay every step.
            errors = self.health().seed_errors if self._seeds_suffice else {}
            down = {name: error for name, error in errors.items() if name not in self._answering}
            try:
                self._ask([name for name in self._seeds if name not in down], down)
            except RunError:  # the taps go on; an old picture can only delay a confirmation
                self._poll_due = time.monotonic() + 10 * _POLL_SECONDS
        return self.snapshot()

    def wait_until(self, holds: Callable[[Network], bool], seconds: float) -> Network:
        """The first picture of the network of which `holds` is true, or else the last one."""
        deadline = time.monotonic() + seconds
        while True:
            version = self.version
            network = self.current()
            left = deadline - time.monotonic()
            if holds(network) or left <= 0:
                return network
            with self._changed:
                if self.version == version:
                    self._changed.wait(min(left, _POLL_SECONDS / 4))

    def health(self) -> Health:
        with self._changed:
            return self._state.health(time.monotonic())

    def hears_unmanaged_v3(self) -> bool:
        """`health().unmanaged_v3`, once the taps have been open for long enough to hear a hello."""
        if any(instance.version == 3 for instance in self._stack.instances):
            return False
        with self._changed:
            while not self.health().unmanaged_v3:
                if not self._taps or time.monotonic() >= self._state.hellos_due():
                    return False
                self._changed.wait(_SELECT_SECONDS)
        return True

    def hear(self, datagrams: Sequence[bytes], tap: int = 0) -> None:
        with self._changed:
            version = self._state.version
            for datagram in datagrams:
                try:
                    self._state.hear(datagram, time.monotonic(), tap)
                except Exception as error:  # one packet must not cost the rest
                    self._state.fail(error, time.monotonic())
            if self._state.version != version:
                self._changed.notify_all()

    def _listen(self) -> None:
        tidied = time.monotonic()
        while not self._closing.is_set():
            try:
                if time.monotonic() - tidied > _EXPIRY_SECONDS:
                    tidied = time.monotonic()
                    with self._changed:
                        self._state.expire(tidied)
                    self._replace_orphans()
                for tap in select.select(self._taps, [], [], _SELECT_SECONDS)[0]:
                    self.hear(list(islice(iter(tap.receive, None), _BURST)), self._taps.index(tap))
            except Exception as error:  # `health` reports it, and the next resync makes it good
                with self._changed:
                    self._state.fail(error, time.monotonic())
                self._closing.wait(_SELECT_SECONDS)

    def _replace_orphans(self) -> None:
        for index, tap in enumerate(self._taps):
            if tap.orphaned:
                with suppress(RunError):  # until it is back, `health` reports the silence
                    self._taps[index] = Tap(*self._interfaces[index])
                    tap.close()
