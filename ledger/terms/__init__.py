"""The terms of a period, their checks, and the profiles that follow from them."""
