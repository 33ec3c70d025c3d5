"""What a design achieves, and the goal programme over those figures."""
