"""Cash: members' payments, and the rest of the pool's money, from expenses to calls."""
