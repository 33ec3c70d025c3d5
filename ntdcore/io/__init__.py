"""Reading planners' files, and writing problems and designs."""
