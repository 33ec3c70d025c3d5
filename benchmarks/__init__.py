"""Speed and quality figures. `python -m benchmarks` prints the figures behind docs/benchmarks.md."""
