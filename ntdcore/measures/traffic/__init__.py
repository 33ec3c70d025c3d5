"""How traffic loads the links: with nothing failed, after failures, and as a design changes."""
