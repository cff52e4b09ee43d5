"""The real daemon process on a bench."""

import json
from contextlib import contextmanager

import httpx

from ospf_te.lab._host import wait_for

QUICK = {
    "mode": "auto",
    "debounce": 0.1,
    "hold_down": 1,
    "restore_after": 1,
    "retry": 1,
    "max_rollouts_per_hour": 99,
}


class Running:
    def __init__(self, bench, process, http):
        self.bench, self.process, self.http = bench, process, http

    def status(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.http.get("/v1/status").json()
        except httpx.TransportError:
            return None

    def wait(self, condition, what="the daemon"):
        def reached():
            status = self.status()
            return status if status and condition(status) else None

        return wait_for(reached, what)

    def settled(self, *states):
        """Until it has planned, is idle, and the paths are in these states."""

        def is_settled(status):
            return status["phase"] == "idle" and [
                path["state"] for path in status["paths"]
            ] == list(states)

        wait_for(lambda: self.events("planned"), "a plan")
        return self.wait(is_settled, f"the states {states}")

    def rollouts(self):
        return self.http.get("/v1/history").json()["rollouts"]

    def log(self):
        return (self.bench.folder / "log").read_text()

    def events(self, name):
        lines = self.log().splitlines(keepends=True)
        entries = (json.loads(line) for line in lines if line.endswith("\n"))
        return [entry for entry in entries if entry["event"] == name]


@contextmanager
def daemon(bench, **options):
    transport = httpx.HTTPTransport(uds=str(bench.config["api"]["socket"]))
    with (
        (bench.folder / "log").open("w") as log,
        bench.started("run", stderr=log, **options) as process,
        httpx.Client(transport=transport, base_url="http://localhost", timeout=60) as http,
    ):
        running = Running(bench, process, http)
        try:
            running.wait(lambda status: status["lsdb"]["routers"])
            yield running
        finally:
            process.terminate()
            process.wait(60)
            print(running.log())
        assert '"exception"' not in running.log()
