from tests.forecasting.conftest import client, read, user  # noqa: F401 (fixtures)
