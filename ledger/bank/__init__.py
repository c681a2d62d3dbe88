"""The bank: its statements' lines, and their links to the records that move the pool's cash."""
