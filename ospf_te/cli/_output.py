"""Where output goes: results to standard output, everything else to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ospf_te._errors import InputError
from ospf_te.report._text import printable

EXIT_CONFLICT = 3
_QUIET_SECONDS = 1.0  # work that is over by then shows no progress
_LOG_SECONDS = 5.0  # between progress lines, where they cannot overwrite each other


def warn(message: str, *, kind: str = "warning") -> None:
    print(f"{kind}: {printable(message, lines=True)}", file=sys.stderr)


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A callback that keeps a person informed during long work."""
    live = sys.stderr.isatty()
    due = time.monotonic() + _QUIET_SECONDS
    shown = False

    def show(message: str) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.1 if live else _LOG_SECONDS), True
            text = printable(message)
            print(f"\r\x1b[K{text}" if live else f"{text}\n", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live and shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
