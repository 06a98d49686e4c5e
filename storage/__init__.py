"""Sharing one database: backends that never wait for ever, and writes that hold locks briefly."""
