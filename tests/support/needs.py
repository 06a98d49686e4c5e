"""Programs and services that a machine may lack. CI has them all, so there nothing may skip."""

import os
import shutil

import pytest


def missing(reason):
    if os.environ.get("CI", "").lower() in ("1", "true"):
        pytest.fail(f"{reason}, and CI skips nothing.")
    pytest.skip(reason)


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or missing(f"{names[0]} is not on the PATH")
