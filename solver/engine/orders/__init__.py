"""Whole orders: how they fit the rules, what they say, and planning new ones."""
