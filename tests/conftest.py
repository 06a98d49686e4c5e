import gc
import os

from hypothesis import HealthCheck, is_hypothesis_test, settings

pytest_plugins = ["tests.support.server", "tests.support.browser"]

gc.set_threshold(100_000)  # as in the server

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
# These start processes without such a fixture, solve large rule sets, or visit every route.
SLOW_FILES = {
    "test_backup",
    "test_deployment",
    "test_every_route",
    "test_harness",
    "test_pool",
    "test_rows_of_1_0_0",
    "test_serve",
    "test_shared_sets",
    "test_statuses",
    "test_stored_databases",
}


def pytest_itemcollected(item):
    if (
        SLOW_FIXTURES & set(item.fixturenames)
        or is_hypothesis_test(item.function)
        or item.path.stem in SLOW_FILES
    ):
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
