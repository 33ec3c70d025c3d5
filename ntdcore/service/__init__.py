"""The scenario store and the job queue."""
