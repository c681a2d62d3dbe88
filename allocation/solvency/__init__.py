"""What may happen to a pool: default probabilities, bounds, capital and partners."""
