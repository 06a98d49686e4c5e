"""Exit statuses. Scripts rely on them."""

DONE = 0
INCONSISTENT = 1
BAD_INPUT = 2
LIMIT_REACHED = 3
FAULT = 70  # Python's own status for a crash is 1, which would read as a verdict
