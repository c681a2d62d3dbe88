"""Claims and recoveries: what may happen to them, and how they are shared among the members."""
