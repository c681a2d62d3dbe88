"""Cash: what members pay to the pool, and the pool to them."""
