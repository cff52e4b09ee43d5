"""Names come from files and routers; a terminal must show them, never obey them."""

import unicodedata
from typing import TextIO

from rich.console import Console

_HIDDEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # controls, direction overrides, lone surrogates


def printable(text: str, *, lines: bool = False) -> str:
    """`text` with control characters spelt out; with `lines`, its line breaks stay."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in _HIDDEN and not (lines and char == "\n")
        else char
        for char in text
    )


def console(file: TextIO | None = None, *, stderr: bool = False) -> Console:
    """A console that reads no markup in strings. Style with `rich.text.Text` instead."""
    return Console(
        file=file, stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True
    )
