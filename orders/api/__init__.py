"""The API of stored orders. Planning them, and reviewing a forecast, are kinds of run."""
