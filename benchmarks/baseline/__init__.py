"""Algorithms 1 and 2 of the dissertation as published, on PuLP with HiGHS."""
