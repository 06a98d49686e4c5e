"""Where an installation keeps its database, secret key and compiled rules."""

import os
import secrets
from pathlib import Path

from django.core.files import locks
from platformdirs import user_data_path

PACKAGE = Path(__file__).resolve().parent
CHECKOUT = PACKAGE.parent if (PACKAGE.parent / "manage.py").exists() else None


def data_folder() -> Path:
    """`TAKERATE_DATA`, else `data/` in a checkout, else the user's data folder. Made if absent."""
    default = CHECKOUT / "data" if CHECKOUT else user_data_path("takerate", appauthor=False)
    folder = Path(os.environ.get("TAKERATE_DATA") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """The key kept in the folder. Processes that start together all get the same new one."""
    path = folder / "secret-key"
    if not (path.exists() and path.stat().st_size):
        with open(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+") as file:
            locks.lock(file, locks.LOCK_EX)
            if not file.read():
                file.write(secrets.token_urlsafe(48))
    with path.open() as file:
        locks.lock(file, locks.LOCK_SH)
        return file.read().strip()
