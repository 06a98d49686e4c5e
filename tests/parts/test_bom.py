import math
from dataclasses import replace

import pytest
from django.urls import reverse

from forecasting.services import delete_option, save_option
from parts import services
from parts.models import ConditionCode
from sheets import InputFile, ReadOptions
from solver.engine import Group, InputError
from takerate.reader import read_bundle
from tests.parts.small_car import GROUPS, PARTS, RULES, part, table_text, url


def stored(car_line):
    car_line.refresh_from_db()
    return services.load_parts(car_line), services.load_groups(car_line), car_line.parts_revision


def part_form(name, *rows):
    data = {"name": name, "form-TOTAL_FORMS": len(rows), "form-INITIAL_FORMS": 0}
    for at, (condition, quantity) in enumerate(rows):
        data |= {f"form-{at}-condition": condition, f"form-{at}-quantity": quantity}
    return data


def test_parts_load_as_stored_and_storing_them_again_changes_nothing(car_line):
    services.store_parts(car_line, PARTS, GROUPS)
    assert stored(car_line) == (PARTS, GROUPS, 1)


def test_new_parts_keep_the_groups(car_line):
    services.store_parts(car_line, PARTS[:2])
    assert stored(car_line) == (PARTS[:2], GROUPS, 2)


@pytest.mark.parametrize(
    ("parts", "groups", "cause"),
    [
        (PARTS[1:], None, "Group Press holds the part BOTH"),
        ((*PARTS, PARTS[0]), None, "Part BOTH is listed twice"),
        ((*PARTS, part("X", ("Z", 1))), None, "Part X names the unknown option Z"),
        ((*PARTS, part("X", ("A", math.nan))), None, "quantity of part X"),
        ((*PARTS, part("X")), None, "at least one condition code"),
        ((*PARTS, part("X" * 201, ("A", 1))), None, "longer than 200"),
        ((*PARTS, part("X", ("A", 1), description="\0")), None, "not text"),
        (None, (Group("G", ()),), "at least one part"),
        (None, (Group("G", (("BOTH", 1), ("BOTH", 2))),), "listed twice"),
    ],
)
def test_a_refused_list_stores_nothing(car_line, parts, groups, cause):
    with pytest.raises(InputError, match=cause):
        services.store_parts(car_line, parts, groups)
    assert stored(car_line) == (PARTS, GROUPS, 1)


def test_diff_names_what_an_upload_would_change():
    after = (replace(PARTS[0], supplier="Other"), *PARTS[2:], part("NEW", ("A", 1)))
    changes = services.diff_parts(PARTS, after)
    names = [[each.name for each in kind] for kind in (changes.added, changes.removed)]
    assert (names, changes.changed[0].name, changes.unchanged) == ([["NEW"], ["ONLY"]], "BOTH", 2)


def test_condition_codes_follow_a_renamed_option_and_hold_on_to_a_used_one(car_line):
    option = car_line.options.get(code="C")
    option.code = "C 2"
    save_option(option)
    assert str(stored(car_line)[0][3].conditions[0].formula) == 'A & B & "C 2"'
    with pytest.raises(InputError, match="still used by these parts: BOLT, TRIO"):
        delete_option(option)


@pytest.mark.parametrize(
    ("words", "found"),
    [("éCROU", ["BOTH"]), ("acme !b", ["ONLY"]), ("& co", ["BOLT"]), ("%", []), ("é(", [])],
)
def test_search_covers_descriptions_suppliers_and_condition_codes(client, car_line, words, found):
    rows = table_text(client.get(url("parts", car_line), {"q": words}), "parts")
    assert [row[0].split()[0] for row in rows] == found


def test_add_and_edit_a_part(client, car_line):
    rows = ("a and not b", "2"), ("", "1"), ("", "")
    response = client.post(url("new_part", car_line), part_form("CLIP", *rows), follow=True)
    assert "Saved CLIP" in response.text
    assert stored(car_line)[0][-1] == part("CLIP", ("A & !B", 2), ("true", 1))
    edit = url("edit_part", car_line, car_line.parts.get(name="CLIP").pk)
    client.post(edit, part_form("CLIP", *rows))
    assert stored(car_line)[2] == 2
    client.post(edit, part_form("CLAMP", ("D", "3")))
    assert stored(car_line) == ((*PARTS, part("CLAMP", ("D", 3))), GROUPS, 3)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (part_form("X", ("A & & B", "1")), "character 5"),
        (part_form("X", ("Z", "1")), "There is no option"),
        (part_form("X", ("A", "")), "Give the quantity"),
        (part_form("X", ("A", "nan")), "Enter a number"),
        (part_form("X", ("", "")), "at least one condition code"),
        (part_form("both", ("A", "1")), "already a part BOTH"),
        ({"name": "X"}, "ManagementForm"),
    ],
)
def test_a_refused_part_says_why(client, car_line, form, cause):
    assert cause in client.post(url("new_part", car_line), form).text
    assert stored(car_line) == (PARTS, GROUPS, 1)


def test_a_group_takes_typed_or_pasted_members(client, car_line):
    members = "both; 2,5\r\n\r\nBOLT\t3\r\nTRIO"
    page = client.post(
        url("new_group", car_line), {"name": "Line", "members": members}, follow=True
    )
    assert stored(car_line)[1][-1] == Group("Line", (("BOTH", 2.5), ("BOLT", 3), ("TRIO", 1)))
    assert table_text(page, "members")[0] == ["BOTH", "Écrou", "2.5"]
    bad = client.post(
        url("new_group", car_line), {"name": "X", "members": "NO\nBOLT; x\nTRIO;1,000"}
    )
    for cause in ("Line 1: there is no part NO", "Line 2: the usage", "read two ways"):
        assert cause in bad.text


def test_deleting_a_groups_last_part_deletes_the_group(client, car_line):
    for name, left in (("BOTH", 1), ("ONLY", 0)):
        client.post(url("delete_part", car_line, car_line.parts.get(name=name).pk))
        assert car_line.groups.count() == left


def test_the_download_imports_again_unchanged(client, car_line):
    content = client.get(url("download_parts", car_line)).content
    bundle = read_bundle([InputFile("parts.xlsx", content)], ReadOptions(), rules=RULES)
    assert (bundle.parts, bundle.groups) == (PARTS, GROUPS)


def test_the_admin_site_validates_and_marks_changes(admin_client, car_line):
    code = ConditionCode.objects.get(part__name="TRIO")
    change = reverse("admin:parts_conditioncode_change", args=[code.pk])
    assert "There is no option" in admin_client.post(change, {"formula": "Z", "quantity": 1}).text
    admin_client.post(change, {"formula": "d", "quantity": 2})
    assert stored(car_line) == ((*PARTS[:3], part("TRIO", ("D", 2))), GROUPS, 2)
    for model, row in (("part", code.part), ("group", car_line.groups.get())):
        assert (
            row.name in admin_client.get(reverse(f"admin:parts_{model}_change", args=[row.pk])).text
        )
