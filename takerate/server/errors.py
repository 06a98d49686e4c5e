"""What stops a server command."""


class ServerError(Exception):
    """Something for the operator to mend. It is printed without a traceback."""
