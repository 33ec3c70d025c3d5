"""From planners' files to a problem."""
