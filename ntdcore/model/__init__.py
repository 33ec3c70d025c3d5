"""Frozen, validated values: problems, goals and designs."""
