"""Uploads: files are read, previewed, and then stored all or nothing."""
