"""The command line."""

from lifedist.cli.app import main

__all__ = ["main"]
