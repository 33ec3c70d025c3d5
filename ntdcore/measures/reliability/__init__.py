"""The chance that a set of nodes is split: exact, sampled, or by the surrogate that guides the search."""
