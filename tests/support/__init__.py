"""Helpers for tests that need runs carried out, a real server or a browser."""
