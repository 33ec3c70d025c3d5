"""The search for a design: `solve`, its two genetic algorithms, and the local search that improves their children."""
