"""The genetic algorithms and their stop rules."""
