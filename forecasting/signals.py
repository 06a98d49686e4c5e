"""Lets other apps keep their own formulas in step with the options. Sent inside the transaction."""

from django.dispatch import Signal

option_renamed = Signal()  # car_line, old, new, user
option_deleting = Signal()  # car_line, code; a receiver refuses by raising InputError
