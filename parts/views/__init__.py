"""The pages of parts, groups and range runs."""
