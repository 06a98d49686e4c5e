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
