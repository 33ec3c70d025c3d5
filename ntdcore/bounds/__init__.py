"""Lower bounds on cost: a linear relaxation of the goals, and branch and cut over it."""
