"""Periods: opening one, the interest that runs in it, and settling it."""
