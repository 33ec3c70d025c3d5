"""Designs for the local search to start from."""
