"""The `debond` command."""

from debond_cli.entry import main

__all__ = ["main"]
