"""What anything costs, and what to buy for a load."""
