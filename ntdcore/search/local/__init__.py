"""The local search that improves one design: moves, penalties and annealing."""
