"""Speed and quality figures. `python -m benchmarks` prints the table in docs/benchmarks.md."""
