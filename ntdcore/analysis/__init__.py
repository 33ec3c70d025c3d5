"""What-if questions: sweeps, comparisons and failures."""
