"""Run the real command, as a user would."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "ospf_te"]


def ospf_te(*arguments, timeout=120, **options):
    options.setdefault("input", "")
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done
