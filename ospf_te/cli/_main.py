"""The entry point: finds the command, and turns errors into messages and exit statuses."""

import importlib
import os
import sys
from typing import Annotated

import typer

from ospf_te._errors import OspfTeError
from ospf_te.cli._output import warn

# A named command loads its own module alone, which keeps start-up short.
_COMMANDS = {
    "_demo": ("demo",),
    "_topology": ("topology",),
    "_plan": ("plan",),
    "_optimize": ("optimize",),
    "_rollout": ("check", "apply", "rollback", "history"),
    "_daemon": ("run", "status", "approve", "reoptimize", "pause", "resume"),
    "_lab": ("lab",),
}
_INTERRUPTED = 130


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ospf-te {version('ospf-te')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Name the paths that traffic should take; get OSPF costs and a rollout without loops."""


def _build(command: str | None) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # they would print local variables, secrets among them
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    modules = [module for module, names in _COMMANDS.items() if command in names] or _COMMANDS
    for module in modules:
        app.add_typer(importlib.import_module(f"ospf_te.cli.{module}").app)
    return app


def main() -> None:
    try:
        _build(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="ospf-te")
    except OspfTeError as error:
        warn(str(error), kind="error")
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # The reader (`head`, a pager) has left; spare it Python's complaint at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
