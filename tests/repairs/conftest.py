from tests.api.conftest import api
from tests.cli.conftest import takerate

__all__ = ["api", "takerate"]
