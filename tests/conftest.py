import os

from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.server", "tests.support.browser"]

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


def pytest_collection_modifyitems(items):
    """With TEST_DATABASE_URL set, run only the tests to which the database matters."""
    if os.environ.get("TEST_DATABASE_URL"):
        items[:] = [
            item
            for item in items
            if item.get_closest_marker("django_db")
            or {"db", "transactional_db"} & set(item.fixturenames)
        ]
