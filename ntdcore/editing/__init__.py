"""Changes to one table of a problem, from a new file or from typed cells."""
