"""The `ntd` command."""

from ntdcore.cli.commands import app, main

__all__ = ["app", "main"]
