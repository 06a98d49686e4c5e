"""Ways to find the buildable car that scores highest, and to prove that none scores more."""
