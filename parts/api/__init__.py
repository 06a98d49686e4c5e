"""The REST resources of parts and groups."""
