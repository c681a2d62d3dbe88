"""Events as text: their envelope, versions and hash chain, and signed checkpoints."""
