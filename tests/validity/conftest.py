import pytest

from tests.forecasting.conftest import client, read, user  # noqa: F401 (fixtures)

from .dated import make_version


@pytest.fixture
def version(user):  # noqa: F811
    return make_version(user)


@pytest.fixture
def car_line(version):
    return version.car_line
