import pytest
from django.contrib.auth.models import User

from tests.parts.small_car import make_version


@pytest.fixture
def analyst(db, client):
    user = User.objects.create_user("analyst")
    client.force_login(user)
    return user


@pytest.fixture
def version(analyst):
    return make_version(analyst)


@pytest.fixture
def car_line(version):
    return version.car_line
