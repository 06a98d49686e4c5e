"""Every route that the URL resolver knows, by every method, as each kind of outsider."""

import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode

import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from forecasting.members import set_role
from forecasting.models import CarLine
from takerate.api.runs.kinds import KINDS
from tests.support.work import work_off

from .conftest import signed_in
from .furnished import furnish

SECRET = "zqsecret"
MARKUP = "<zq>"
READING, WRITING = ("GET", "HEAD", "OPTIONS"), ("POST", "PUT", "PATCH", "DELETE")
PUBLIC = {"healthz", "accounts:sign_in", "accounts:first_account", "accounts:set_password"}
# Arguments that name no stored object. Any other must be a kind that `furnish` makes, plus "_id".
PLAIN_ARGUMENTS = {
    "position": 0,
    "name": "all.xlsx",
    "key": "x",
    "uidb64": "x",
    "token": "x",
    "object_id": 1,
    "id": 1,
    "content_type_id": 1,
    "app_label": "forecasting",
    "url": "x",
    "_0": "x",
}
# Query and form keys that take an id, besides those named after its kind.
OTHER_ID_KEYS = {"a": "version", "b": "version", "before": "range_run", "after": "range_run"}


@dataclass(frozen=True)
class Route:
    name: str
    template: str
    kinds: dict  # each argument, and the kind of object whose id it takes, if any

    @property
    def takes_ids(self):
        return any(self.kinds.values())

    def path(self, ids):
        values = {
            argument: ids[kind] if kind else PLAIN_ARGUMENTS[argument]
            for argument, kind in self.kinds.items()
        }
        return "/" + self.template % values


def discover(patterns, namespace="", prefix=""):
    for each in patterns:
        regex = prefix + each.pattern.regex.pattern.removeprefix("^")
        if isinstance(each, URLResolver):
            inner = f"{namespace}{each.namespace}:" if each.namespace else namespace
            yield from discover(each.url_patterns, inner, regex)
        else:
            template, arguments = normalize(regex)[0]
            kinds = {argument: kind_of(argument, each) for argument in arguments}
            yield Route(namespace + (each.name or template), template, kinds)


def kind_of(argument, pattern):
    if argument == "pk":
        resource = pattern.callback.initkwargs["basename"].replace("-", "_")
        return {"member": "membership"}.get(resource, resource)
    return None if argument in PLAIN_ARGUMENTS else argument.removesuffix("_id")


ROUTES = list(discover(get_resolver().url_patterns))
ADMIN = [route for route in ROUTES if route.name.startswith("admin:")]
PRODUCT = [route for route in ROUTES if route not in ADMIN and route.name not in PUBLIC]


@dataclass
class Visit:
    label: str
    status: int
    location: str
    text: str
    is_page: bool
    writes: list

    def __repr__(self):
        return f"{self.label} -> {self.status} {self.writes or ''}"


def visit(client, method, path, values=None):
    """One request, which is rolled back. `values` go in the query string, or else in the body."""
    writes = []

    def note_writes(execute, sql, *rest):
        if table := re.match(r'(?:INSERT.*? INTO|UPDATE|DELETE FROM) "(\w+)"', sql):
            writes.append(table[1])
        return execute(sql, *rest)

    body, content_type = urlencode(values or {}), "application/x-www-form-urlencoded"
    if method in READING:
        path, body = f"{path}?{body}", ""
    elif path.startswith("/api/"):
        body, content_type = json.dumps(values or {}), "application/json"
    cookies = client.cookies.output(header="", sep=";")
    with transaction.atomic(), connection.execute_wrapper(note_writes):
        response = client.generic(method, path, body, content_type)
        transaction.set_rollback(True)
    client.cookies.clear()  # undoes a sign-out, and drops messages
    client.cookies.load(cookies)
    return Visit(
        f"{method} {path} {body}",
        response.status_code,
        response.get("Location", ""),
        f"{response.headers} {response.cookies} {response.content.decode('latin-1')}",
        response.get("Content-Type", "").startswith("text/html"),
        [table for table in writes if table != "django_session"],
    )


def walk(client, routes, ids, methods=READING + WRITING):
    assert routes
    return [visit(client, method, route.path(ids)) for route in routes for method in methods]


def leaks(visits):
    return [each for each in visits if SECRET in each.text.lower() or each.writes]


def other_than(statuses, visits):
    return [each for each in visits if each.status not in statuses]


@pytest.fixture(scope="module")
def world(django_db_setup, django_db_blocker):
    """The ids in the secret car line, and those in a neighbour's."""
    with django_db_blocker.unblock(), transaction.atomic():
        owner, neighbour, viewer = map(User.objects.create_user, ("owner", "neighbour", "viewer"))
        secret = furnish(owner, lambda kind: f"{SECRET} {MARKUP}{kind}", work_off)
        own = furnish(neighbour, lambda kind: f"plain {kind}", work_off)
        set_role(CarLine.objects.get(pk=secret["car_line"]), viewer, "viewer")
        yield secret, own
        transaction.set_rollback(True)


@pytest.fixture
def secret(world, db):
    return world[0]


def as_user(username):
    return signed_in(User.objects.get(username=username))


def in_car_lines(routes):
    personal = {"token", "user"}
    return [
        route
        for route in routes
        if route.takes_ids
        and not personal.intersection(route.kinds.values())
        and route.name not in ("uploads:start_preview", "api:upload-detail", "api:upload-cancel")
    ]


def test_the_walk_reaches_real_objects(secret):
    """Otherwise a 404 would prove nothing. On the way, no page writes or passes markup through."""
    visits = walk(as_user("owner"), in_car_lines(PRODUCT), secret, ["GET"])
    assert other_than({200, 302, 405}, visits) == []
    assert all(SECRET in each.text for each in visits if each.is_page and each.status == 200)
    assert [each for each in visits if each.writes or (each.is_page and MARKUP in each.text)] == []


def test_a_stranger_is_asked_to_sign_in(secret):
    visits = walk(Client(), PRODUCT + ADMIN, secret)
    sent_away = ("/accounts/sign-in/?", "/admin/login/?")  # the second leads to the first
    assert [
        each for each in other_than({401}, visits) if not each.location.startswith(sent_away)
    ] == []
    public = [route for route in ROUTES if route.name in PUBLIC]
    assert leaks(visits + walk(Client(), public, secret)) == []


def test_a_non_member_finds_nothing(secret):
    client = as_user("neighbour")
    visits = walk(client, in_car_lines(PRODUCT), secret)
    assert other_than({404, 405}, visits) == []
    rest = [route for route in PRODUCT if route not in in_car_lines(PRODUCT)]
    assert leaks(visits + walk(client, rest, secret)) == []


def test_a_viewer_reads_and_never_writes(secret):
    client, routes = as_user("viewer"), in_car_lines(PRODUCT)
    writing, reading = walk(client, routes, secret, WRITING), walk(client, routes, secret, READING)
    assert other_than({403, 405}, writing) == []
    assert other_than({200, 302, 403, 405}, reading) == []
    assert [each for each in writing + reading if each.writes] == []

    # No page offers a viewer a link or a form that would be refused.
    pages = " ".join(each.text for each in reading if each.is_page and each.status == 200)
    refused = {
        resolve(each.label.split()[1][:-1]).view_name for each in reading if each.status == 403
    }
    links = set(re.findall(r'<a [^>]*href="(/[^"?#]*)', pages))
    assert refused.isdisjoint(resolve(link).view_name for link in links)
    forms = re.findall(r'(<form [^>]*method="post"[^>]*>)(.*?)</form>', pages, re.DOTALL)
    with_buttons = {opening for opening, inside in forms if "<button" in inside}
    assert with_buttons == {'<form method="post" action="/accounts/sign-out/">'}


def test_foreign_ids_under_ones_own_car_line_find_nothing(world, secret):
    client, own = as_user("neighbour"), world[1]
    visits = [
        visit(client, method, route.path(own | {kind: secret[kind]}))
        for route in PRODUCT
        if "car_line_id" in route.kinds
        for kind in set(route.kinds.values()) - {None, "car_line"}
        for method in ("GET", *WRITING)
    ]
    assert len(visits) > 100
    assert other_than({404, 405}, visits) == []
    assert leaks(visits) == []


def test_foreign_ids_in_query_strings_and_forms_find_nothing(world, secret):
    client, own = as_user("neighbour"), world[1]
    values = secret | {key: secret[kind] for key, kind in OTHER_ID_KEYS.items()}
    pages = [route for route in PRODUCT if not route.name.startswith("api:")]
    visits = [
        visit(client, method, route.path(own), values)
        for route in pages
        for method in ("GET", "POST")
    ]
    lists = [route for route in PRODUCT if route not in pages and not route.takes_ids]
    visits += [
        visit(client, "GET", route.path(own), {key: secret[key]})
        for route in lists
        for key in ("car_line", "forecast", "version")
    ]
    assert [each for each in visits if SECRET in each.text.lower()] == []
    ranges = visit(client, "POST", f"/car-lines/{own['car_line']}/ranges/new/", values)
    assert ranges.writes == []


@pytest.mark.parametrize(("username", "status"), [("neighbour", 404), ("viewer", 403)])
def test_foreign_ids_in_api_bodies_are_refused(secret, username, status):
    client = as_user(username)
    lists = [
        each for each in PRODUCT if each.name.startswith("api:") and each.name.endswith("-list")
    ]
    special = ("api:car-line-list", "api:run-list", "api:upload-list")
    visits = [
        *(
            visit(client, "POST", each.path(secret), secret)
            for each in lists
            if each.name not in special
        ),
        *(visit(client, "POST", "/api/v1/runs/", secret | {"kind": kind}) for kind in KINDS),
    ]
    assert other_than({status, 405}, visits) == []
    assert [each for each in visits if each.writes] == []
    for key in "car_line", "forecast":
        assert client.post("/api/v1/uploads/", {key: secret[key]}).status_code == status


def test_staff_see_nothing_in_the_admin_site_whatever_their_permissions(secret):
    staff = User.objects.create_user("staff", is_staff=True)
    staff.user_permissions.set(staff.user_permissions.model.objects.all())
    visits = walk(signed_in(staff), ADMIN, secret, ("GET", "POST"))
    assert other_than({302, 403}, visits) == []
    assert leaks(visits) == []


def test_an_administrator_gets_every_admin_list_with_names_as_text(secret):
    lists = [route for route in ADMIN if route.name.endswith("_changelist")]
    visits = walk(signed_in(User.objects.create_superuser("root")), lists, secret, ["GET"])
    assert other_than({200}, visits) == []
    assert any(SECRET in each.text for each in visits)
    assert [each for each in visits if MARKUP in each.text] == []
