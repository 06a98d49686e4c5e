import pytest
from django.contrib.auth.models import User

from solver.models import Run
from solver.removal import purge

from .conftest import Api


@pytest.fixture
def line(uploaded):
    return uploaded["car_line"]


def path_of(api, resource, **query):
    return f"{resource}/{api.rows(f'{resource}/', **query)[0]['id']}/"


def test_a_car_line_is_created_renamed_and_deleted_with_its_runs(api, uploaded):
    created = api.post("car-lines/", name="Van")
    assert created["role"] == "owner"
    api.patch(f"car-lines/{created['id']}/", description="Boxy")
    assert [each["description"] for each in api.rows("car-lines/", name="Van")] == ["Boxy"]
    api.patch(f"car-lines/{created['id']}/", 400, name="V\x13an")
    assert api.rows("options/", car_line=created["id"]) == []
    api.post("runs/", kind="check", version=uploaded["version"])
    api.delete(f"car-lines/{uploaded['car_line']}/")
    purge()
    assert not Run.objects.exists()


def test_roles_take_effect_and_only_owners_give_them(api, uploaded, line):
    ben = Api(User.objects.create_user("ben"))
    check = {"kind": "check", "version": uploaded["version"]}
    ben.post("runs/", 404, **check)
    member = f"members/{api.post('members/', car_line=line, username='ben', role='viewer')['id']}/"
    assert "editor role" in ben.post("runs/", 403, **check)["detail"]
    api.patch(member, role="editor")
    ben.post("runs/", **check)
    ben.patch(member, 403, role="owner")
    ben.post("members/", 403, car_line=line, username="ben", role="owner")
    ben.delete(f"car-lines/{line}/", 403)
    assert "last owner" in api.delete(path_of(api, "members"), 400)["detail"]
    assert "cannot move" in api.patch(member, 400, username="ana")["detail"]
    api.delete(member)
    assert ben.rows("runs/") == []


def test_options_families_and_rules_are_edited_by_the_pages_own_services(api, line):
    roof = api.post("options/", car_line=line, code="ROOF")
    family = api.post("families/", car_line=line, name="Top", exactly_one=False, options=["ROOF"])
    assert api.get(f"options/{roof['id']}/")["family"] == "Top"
    assert api.patch(f"families/{family['id']}/", options=["TOW"])["options"] == ["TOW"]
    rule = api.post("rules/", car_line=line, formula="roof excludes tow")
    assert rule["name"] == "R2"
    api.patch(f"options/{roof['id']}/", code="SUN")
    assert [each["name"] for each in api.rows("rules/", search="sun")] == ["R2"]
    assert "still used" in api.delete(f"options/{roof['id']}/", 400)["detail"]
    assert "Did you mean TOW" in api.patch(f"rules/{rule['id']}/", 400, formula="TOWW")["detail"]
    assert "no family" in api.patch(f"options/{roof['id']}/", 400, family="Seats")["detail"]


def test_nothing_moves_to_another_car_line(api, line):
    other = api.post("car-lines/", name="Van")["id"]
    assert "move" in api.patch(path_of(api, "rules"), 400, car_line=other)["detail"]


def test_parts_and_groups_keep_what_a_patch_leaves_out(api, line):
    codes = [{"condition": "tow and not eng1", "quantity": 4}, {"condition": ""}]
    part = api.post("parts/", car_line=line, name="BOLT", conditions=codes)
    assert api.patch(f"parts/{part['id']}/", supplier="Acme")["conditions"] == [
        {"condition": "TOW & !ENG1", "quantity": 4},
        {"condition": "", "quantity": 1},
    ]
    assert [each["name"] for each in api.rows("parts/", supplier="Acme")] == ["HITCH", "BOLT"]
    group = api.post("groups/", car_line=line, name="Lathe", members=[{"part": "BOLT", "usage": 2}])
    assert api.patch(f"groups/{group['id']}/", name="Mill")["members"] == group["members"]
    assert group["members"] == [{"part": "BOLT", "usage": 2}]
    api.post("groups/", 400, car_line=line, name="Saw", members=[{"part": "NUT"}])
    assert api.get("groups/")["count"] == 2


@pytest.mark.parametrize(("resource", "key"), [("parts", "conditions"), ("groups", "members")])
def test_a_patch_must_give_whole_list_entries(api, line, resource, key):
    for entries in [{}], []:
        assert api.patch(path_of(api, resource), 400, **{key: entries})["problems"]


def test_an_edit_is_a_new_version_with_exactly_the_rates_sent(api, uploaded):
    first = f"versions/{uploaded['version']}/"
    lines = [
        {"option": "ENG1", "locked": True},
        {"option": "WHL1", "rate": None, "low": 0.07, "high": 0.1 + 0.2, "weight": 3},
        {"option": "TOW", "rate": None},
        {"option": "ENG2 & TOW", "rate": 1e-7},
    ]
    edited = api.post(first + "edit/", lines=lines)
    assert (edited["number"], edited["parent"]) == (2, uploaded["version"])
    keys = "option", "rate", "low", "high", "weight", "locked"
    assert [tuple(map(each.get, keys)) for each in api.rows(f"versions/{edited['id']}/lines/")] == [
        ("ENG1", 0.6, None, None, 1, True),
        ("WHL1", None, 0.07, 0.1 + 0.2, 3, False),
        ("ENG2 & TOW", 1e-7, None, None, 1, False),
    ]
    assert api.post(first + "edit/", 200, lines=[{"option": "TOW", "rate": 0.5}])["number"] == 1
    refused = api.post(first + "edit/", 400, lines=[lines[0], {"option": "TOW", "rate": 50}])
    assert [each["field"] for each in refused["problems"]] == ["lines.1.rate"]
    api.patch(first, 405, note="Changed")


def test_markets_force_options(api, uploaded, line):
    files = {"markets.csv": "market,option,forced\nDE,TOW,on\n"}
    api.upload(files | {"forecast.csv": "option,rate,market\nENG1,5%,DE\n"}, car_line=line)
    (forced,) = api.rows("forced-options/")
    assert (forced["market"], forced["option"], forced["on"]) == ("DE", "TOW", True)


def test_search_ignores_the_case_of_any_letter(api):
    api.upload({"options.csv": "option,description\nOIL,Ölkühler\nTOW,100% Stahl\n"}, name="Hatch")
    for text, codes in (("ölKÜH", ["OIL"]), ("ÖL", ["OIL"]), ("%", ["TOW"]), ("ol", [])):
        assert [each["code"] for each in api.rows("options/", search=text)] == codes
