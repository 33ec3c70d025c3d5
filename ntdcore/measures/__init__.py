"""What can be read from a network, whatever the goals: paths, failure states, loads, delays and reliability."""
