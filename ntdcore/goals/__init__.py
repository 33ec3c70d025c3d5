"""What is done with each kind of goal: `parts` says what a kind has, and `kinds` lists them."""
