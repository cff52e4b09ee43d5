"""The `ospf-te` command: argument parsing, and calls to the rest. Private.

Each command module has a Typer `app` and imports what is heavy inside its commands.
"""
