"""The goals, and the programme over them."""
