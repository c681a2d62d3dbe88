"""Bank statements, as banks hand them out: camt.053 and camt.052, MT940, OFX, tables, and zips.

Each reader brings its format to `Statement`, and knows nothing of the books. `files` tells the
formats apart, and `importing` decides which statements are the pool's and records what is new.
"""
