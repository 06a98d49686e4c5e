import html
import re

import pytest
from django.contrib.auth.models import User

from forecasting import services

from .tucson import RULES, plan


@pytest.fixture
def user(db):
    return User.objects.create_user("analyst")


@pytest.fixture
def client(client, user):
    client.force_login(user)
    return client


@pytest.fixture
def car_line(user):
    car_line = services.create_car_line("Tucson", user)
    services.store_rule_set(car_line, RULES)
    return car_line


@pytest.fixture
def version(car_line, user):
    return services.create_forecast(car_line, "Plan", [plan()], user)


@pytest.fixture
def read(client):
    """The words on a page, after a GET or, with `data`, a POST."""

    def words(url, data=None):
        response = (
            client.get(url, follow=True) if data is None else client.post(url, data, follow=True)
        )
        assert response.status_code == 200
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())

    return words
