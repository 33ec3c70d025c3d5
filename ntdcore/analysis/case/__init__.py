"""The case for a design: what it changes from today, why each link is in it, and what to do about a missed goal."""
