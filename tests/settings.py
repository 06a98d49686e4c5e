"""The production settings, on a throwaway data folder and never on the user's own services."""

import atexit
import os
import shutil
import tempfile

_folder = tempfile.mkdtemp(prefix="takerate-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["TAKERATE_DATA"] = _folder
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
for _name in ("CELERY_BROKER_URL", "TAKERATE_HTTPS", "TAKERATE_CACHE_DIR"):
    os.environ.pop(_name, None)
# Tests run one process to a core, where a pool of BLAS threads in each would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from takerate.settings import *  # noqa: E402, F403
from takerate.settings import DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # spares every test client a scan of the static files
DATABASES["default"]["TEST"] = {
    "NAME": f"test_takerate_{os.getpid()}"
    if os.environ["DATABASE_URL"]
    else os.path.join(_folder, "test.sqlite3")
}
