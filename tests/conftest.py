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


# A test that uses one of these starts a browser, a server or a service.
SLOW_FIXTURES = {"browser", "server", "started", "redis_server", "postgres_url", "session_faults"}


def pytest_itemcollected(item):
    if SLOW_FIXTURES & set(item.fixturenames) or item.path.name == "test_shared_sets.py":
        item.add_marker("slow")
    if item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames):
        item.add_marker("database")


def pytest_collection_modifyitems(config, items):
    """With TEST_DATABASE_URL set, run only the tests to which the database matters."""
    if os.environ.get("TEST_DATABASE_URL"):
        items[:] = [item for item in items if item.get_closest_marker("database")]
    if hasattr(config, "workerinput"):
        _put_long_files_first(items)


def _put_long_files_first(items):
    """In a parallel run, short files at the end let the processes finish together."""
    installing, slow = (
        {item.path for item in items if item.get_closest_marker(marker)}
        for marker in ("installs", "slow")
    )
    items.sort(key=lambda item: (item.path not in installing, item.path not in slow))
