"""The real daemon process: how soon it acts, and under a flood. sudo python -m benchmarks.daemon"""

import json
import secrets
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import yaml

from benchmarks.flood import Flood
from benchmarks.measure import ROOT, heading, megabytes, row
from benchmarks.paths import random_paths
from benchmarks.waxman import waxman
from ospf_te import load_network
from ospf_te.lab._host import Host, in_namespace, netlink, wait_for
from ospf_te.lab._lab import Lab
from ospf_te.lab._probes import kernel_routes

ROUTERS, SWEEPS, PATHS = 1000, 1000, 50
_ETHERNET = bytes.fromhex("01005e000005 020000000001 0800")
Status = Callable[[], dict]


def replace_file(file: Path, text: str) -> None:
    file.with_suffix(".new").write_text(text)
    file.with_suffix(".new").replace(file)


@contextmanager
def daemon(folder: Path, config: dict) -> Iterator[tuple[int, Status]]:
    api = str(folder / "api.sock")
    own = {"paths": "paths.yaml", "journal": "journal.db", "api": {"socket": api}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | own))
    (folder / "paths.yaml").write_text("paths: []")
    command = [sys.executable, "-m", "ospf_te", "run", "--config", folder / "config.yaml"]
    transport = httpx.HTTPTransport(uds=api)
    with (
        subprocess.Popen(command, stderr=subprocess.DEVNULL) as process,
        httpx.Client(transport=transport, base_url="http://localhost") as http,
    ):

        def status() -> dict:
            return http.get("/v1/status").json()

        def is_seeded() -> bool:
            with suppress(httpx.TransportError):
                return status()["lsdb"]["routers"] > 0
            return False

        try:
            wait_for(is_seeded, "the daemon")
            yield process.pid, status
        finally:
            process.terminate()


def reaction(folder: Path) -> None:
    """With the default debounce, settling time and spacing."""
    heading("From saving the paths file", "To the kernels' routes", "To the rollout's end")
    with Lab(load_network(ROOT / "lab" / "paper.yaml")) as lab:
        config = lab.config() | {"daemon": {"mode": "auto"}, "rollout": {}}
        b, g = lab.layout.node("B"), lab.layout.node("G")

        def gateways() -> int:
            return len(kernel_routes(lab.namespace(b))[f"{g.loopback}/32"])

        with daemon(folder, config) as (_, status):
            wait_for(lambda: status()["doubt"] is None and status()["phase"] == "idle", "a start")
            for name, text, ways in (
                ("the paper's four paths", (ROOT / "lab" / "paper-paths.yaml").read_text(), 1),
                ("no paths again", "paths: []", 2),
            ):
                began = time.perf_counter()
                replace_file(folder / "paths.yaml", text)
                wait_for(lambda ways=ways: gateways() == ways, "the routes")
                routed = time.perf_counter() - began
                wait_for(lambda: status()["phase"] == "idle", "the rollout")
                row(name, f"{routed:.1f} s", f"{time.perf_counter() - began:.1f} s")


@contextmanager
def wire() -> Iterator[tuple[str, socket.socket]]:
    """A veth pair in a namespace of its own, and a socket that sends on one end."""
    host = Host(f"flood{secrets.token_hex(2)}")
    host.claim()
    with ExitStack() as stack:
        stack.callback(host.remove_all)
        host.add_namespace(host.name)
        with netlink(host.name) as ip:
            ip.link("add", ifname="near", kind="veth", peer="far")
            for name in ("near", "far"):
                ip.link("set", index=ip.link_lookup(ifname=name)[0], state="up", mtu=9000)
        sender = in_namespace(host.name, lambda: socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        stack.enter_context(sender).bind(("far", 0))
        yield host.name, sender


def flooded(folder: Path) -> None:
    """Each sweep renews every router-LSA and changes one cost."""
    network = waxman(ROUTERS, 0)
    flood = Flood(network)
    replace_file(folder / "lsdb.txt", flood.show())
    with wire() as (namespace, sender):
        config = {
            "listen": [{"interface": "near", "namespace": namespace}],
            "seed": [{"command": ["cat", str(folder / "lsdb.txt")]}],
            "routers": [{"id": i, "name": name, "vtysh": {}} for name, i in flood.ids.items()],
            "daemon": {"mode": "observe", "hold_down": 1},
        }
        with daemon(folder, config) as (pid, status):
            heading("LSA updates", "Resident memory", "Time")
            sent, began = 0, time.perf_counter()
            for sweep in range(1, SWEEPS + 1):
                flood.costs[network.links[0].id] = 10 + sweep % 2
                for datagram in flood.sweep():
                    sender.send(_ETHERNET + datagram)
                    sent += 1
                wait_for(lambda sent=sent: status()["lsdb"]["packets"] == sent, "the listener")
                if sweep % (SWEEPS // 5) == 0 or sweep == SWEEPS // 20:
                    took = f"{time.perf_counter() - began:.0f} s"
                    row(f"{sweep * ROUTERS:,}", f"{megabytes(pid, 'VmRSS')} MB", took)
            assert status()["lsdb"]["dropped"] == {}
            replace_file(folder / "lsdb.txt", flood.show())
            paths = random_paths(network, PATHS, 0).paths
            entries = [{"hops": [hop.router for hop in path.hops]} for path in paths]
            replace_file(folder / "paths.yaml", json.dumps({"paths": entries}))
            answering(status)
            print(f"The daemon's peak memory: {megabytes(pid)} MB")


def answering(status: Status) -> None:
    """From the change of the paths file until the plan is there."""
    times, began, pending = [], time.perf_counter(), None
    while not pending:
        asked = time.perf_counter()
        pending = status()["pending"]
        times.append(1000 * (time.perf_counter() - asked))
        assert asked - began < 900, status()
        time.sleep(0.02)
    print(
        f"\nWhile {PATHS} paths were planned ({time.perf_counter() - began:.0f} s), the API took "
        f"{statistics.median(times):.0f} ms at the median of {len(times)} calls, and "
        f"{max(times):.0f} ms at worst."
    )


if __name__ == "__main__":
    for part in (reaction, flooded):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
