"""The scheduler that needs no server: a whole job on this machine's cores, under one time limit.

`check_slices` and `range_slices` start helper processes, so a script that calls them needs the
usual `if __name__ == "__main__":` guard.
"""

from .checks import check_slices
from .ranges import range_slices
from .slices import slice_by_slice
