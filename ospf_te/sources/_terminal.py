"""A saved terminal session, as it looked on the screen."""

import re
from collections.abc import Iterator

_ESCAPES = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()][0-9A-Z]|[=>78])|[\0\x07]"
)
_PAGER = re.compile(r"<?-{2,4} ?\(?more\b[ \d%]{0,6}\)? ?-{2,4}>?", re.IGNORECASE)
_TIMESTAMP = re.compile(r"^\[[\d:./ TZ+-]{8,32}\]:? ?", re.MULTILINE)  # from logging terminals


def screen_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that has text, with its number. Indentation stays."""
    text = _TIMESTAMP.sub("", _PAGER.sub("", _ESCAPES.sub("", text)))
    for number, line in enumerate(text.split("\n"), 1):
        for part in line.split("\r"):
            if shown := (_overstruck(part) if "\b" in part else part).rstrip():
                yield number, shown


def _overstruck(line: str) -> str:
    cells: list[str] = []
    cursor = 0
    for char in line:
        if char == "\b":
            cursor = max(0, cursor - 1)
        else:
            cells[cursor : cursor + 1] = char
            cursor += 1
    return "".join(cells)
