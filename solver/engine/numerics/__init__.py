"""Linear algebra and LP routines. They know nothing of cars."""
