import pytest
from django.contrib.auth.models import User
from django.test import Client

PASSWORD = "a long and odd phrase"


@pytest.fixture
def account(db):
    def create(username, **fields):
        return User.objects.create_user(username, password=PASSWORD, **fields)

    return create


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def is_signed_in(client):
    return client.get("/accounts/password/").status_code == 200


def sign_in(username, password=PASSWORD, address="10.0.0.1", **extra):
    form = {"username": username, "password": password, **extra}
    return Client().post("/accounts/sign-in/", form, REMOTE_ADDR=address)
