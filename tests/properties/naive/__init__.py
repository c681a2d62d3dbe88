"""A second set of books, kept the slow and obvious way. It imports nothing from the product.

Money is an exact fraction, each claim makes one posting for each member, and every figure is
worked out again from the facts whenever it is asked for.
"""
