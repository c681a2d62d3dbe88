"""How claims develop after the loss: triangles, what is still to come, and what to hold back."""
