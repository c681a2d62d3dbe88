"""The mathematics of a pool, on plain numbers and arrays."""
