"""The steps that score a design inside the search: route, size and price, judge, and accept or reject."""
