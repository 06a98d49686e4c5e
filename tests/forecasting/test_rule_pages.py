import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from forecasting import services
from forecasting.models import CarLine, Check, ForecastLine, Membership
from solver.engine import Family, InputError
from tests.support.work import work_off

from .tucson import RULES, rates_of, url


def revision(car_line):
    return CarLine.objects.get(pk=car_line.pk).rules_revision


def test_a_new_rule_is_stored_tidily_and_old_results_stay_readable(read, car_line, version):
    check = services.start_check(version, None)
    work_off()
    page = read(url("new_rule", car_line), {"formula": "roof=>(eng2)"})
    assert "Saved rule R3. Earlier results are now out of date." in page
    assert car_line.rules.get(name="R3").formula == "ROOF => ENG2"

    read(url("rule", car_line, car_line.rules.get(name="R2")), {"delete": ""})
    page = read(check.get_absolute_url())
    assert "Out of date" in page
    assert "0.346410" in page
    assert "ENG1 => WHL1" in page
    assert "Accept the repair" not in page
    assert "Check again, then accept" in read(url("accept_repair", car_line, check), {})


def test_a_syntax_error_marks_the_character_and_keeps_the_text(client, car_line):
    response = client.post(url("new_rule", car_line), {"formula": "ENG1 & | ROOF"})
    assert "at character 8" in response.text
    assert "ENG1 &amp; <mark>|</mark> ROOF" in response.text
    assert response.context["form"]["formula"].value() == "ENG1 & | ROOF"
    assert services.load_rule_set(car_line) == RULES


@pytest.mark.parametrize(
    ("page", "data", "cause"),
    [
        ("new_rule", {"formula": "ROOFF"}, "no option ROOFF. Did you mean ROOF?"),
        ("new_rule", {"name": "r1", "formula": "ROOF"}, "already a rule R1"),
        ("new_rule", {"formula": "ROOF", "description": "\0"}, "Null characters"),
        ("new_option", {"code": "eng1"}, "already an option ENG1"),
        ("new_family", {"name": "F", "exactly_one": True, "options": "ENG1"}, "in family Engine"),
        ("new_family", {"name": "F", "exactly_one": True, "options": "TOW"}, "unknown option TOW"),
        ("edit_market", {"market": "NO", "on": "ROOF", "off": "roof"}, "cannot be both"),
    ],
)
def test_a_refused_edit_says_why_and_changes_nothing(read, car_line, page, data, cause):
    assert cause in read(url(page, car_line), data)
    assert services.load_rule_set(car_line) == RULES
    assert revision(car_line) == car_line.rules_revision


def test_a_new_description_does_not_put_results_out_of_date(read, car_line):
    rule, option = car_line.rules.get(name="R1"), car_line.options.get(code="ROOF")
    read(
        url("rule", car_line, rule), {"name": "R1", "formula": rule.formula, "description": "Pair"}
    )
    read(url("option", car_line, option), {"code": "ROOF", "description": "Sunroof"})
    assert "Pair" in read(url("rules", car_line))
    assert "Sunroof" in read(url("options", car_line))
    assert revision(car_line) == car_line.rules_revision


def test_a_family_is_edited_and_deleted_without_losing_options(read, car_line):
    wheels = car_line.families.get(name="Wheels")
    read(
        url("family", car_line, wheels),
        {"name": "W", "exactly_one": False, "options": "whl1, ROOF"},
    )
    assert services.load_rule_set(car_line).families[2] == Family("W", ("WHL1", "ROOF"), False)
    read(url("family", car_line, wheels), {"delete": ""})
    rules = services.load_rule_set(car_line)
    assert (rules.options, rules.families) == (RULES.options, RULES.families[:2])
    assert revision(car_line) == car_line.rules_revision + 2


def test_a_new_code_follows_into_rules_markets_and_a_new_version(read, car_line, version):
    services.store_forced_options(car_line, {"NO": {"WHL1": True}})
    option = car_line.options.get(code="WHL1")
    read(url("option", car_line, option), {"code": '19" alloy', "family": option.family_id})
    assert services.load_rule_set(car_line).rules[1].formula.options == ("ENG1", '19" alloy')
    assert services.load_forced_options(car_line) == {"NO": {'19" alloy': True}}
    assert rates_of(services.load_slice(version.forecast.latest, 0))['19" alloy'] == 0.3
    assert rates_of(services.load_slice(version, 0))["WHL1"] == 0.3


def test_an_option_in_use_stays_and_a_deleted_one_stays_readable(read, car_line, version):
    used, unused = (car_line.options.get(code=code) for code in ("ENG1", "WHL2"))
    assert "still used by these rules: R1, R2" in read(
        url("option", car_line, used), {"delete": ""}
    )
    read(url("option", car_line, unused), {"delete": ""})
    assert "WHL2 No longer in the car line 70.00%" in read(version.get_absolute_url())
    assert "WHL2, which the car line no longer has" in read(url("new_check", car_line, version), {})
    assert not Check.objects.exists()

    roof = url("option", car_line, car_line.options.get(code="ROOF"))
    assert "still has rates for an earlier WHL2" in read(roof, {"code": "WHL2"})

    cleared = services.edit_lines(version, 0, [services.LineEdit("WHL2", rate="")], None)
    assert services.start_check(cleared, None).version.number == 2


def test_search_finds_rules_options_and_families(read, car_line):
    assert "R1" not in read(url("rules", car_line) + "?q=big+wheels")
    assert "R2" in read(url("rules", car_line) + "?q=big+wheels")
    assert "1–2 of 2" in read(url("options", car_line) + "?q=transmission")
    assert "1–1 of 1" in read(url("families", car_line) + "?q=whl2")
    assert "Rule R2" in read(url("rules", car_line) + "?name=R2")
    assert "There is no rule R9 now" in read(url("rules", car_line) + "?name=R9")


def test_a_market_forces_options_until_its_lists_are_cleared(client, read, car_line):
    page, typed = url("edit_market", car_line), {"market": "NO", "on": "eng1 whl1", "off": "ROOF"}
    read(page, typed | {"anyway": client.post(page, typed).context["shown"]})
    forced = {"NO": {"ENG1": True, "WHL1": True, "ROOF": False}}
    assert services.load_forced_options(car_line) == forced
    assert "already has forced" in read(
        url("edit_market", car_line), {"market": "no", "on": "ROOF"}
    )
    read(url("edit_market", car_line) + "?market=NO", {"on": "", "off": ""})
    assert services.load_forced_options(car_line) == {}
    assert revision(car_line) == car_line.rules_revision + 2


def test_a_viewer_reads_a_rule_and_is_offered_no_change(client, car_line):
    Membership.objects.update(role="viewer")
    page = client.get(url("rule", car_line, car_line.rules.first())).text
    assert "<fieldset disabled>" in page
    assert ">Save<" not in page


def test_an_option_cannot_join_another_car_lines_family(car_line):
    other = services.create_car_line("Other", None)
    services.store_rule_set(other, RULES)
    option = car_line.options.get(code="ROOF")
    option.family = other.families.first()
    with pytest.raises(InputError, match="no such family"):
        services.save_option(option)


class TestAdmin:
    @pytest.fixture(autouse=True)
    def administrator(self, user):
        User.objects.update(is_staff=True, is_superuser=True)

    def page(self, row, action):
        return reverse(f"admin:forecasting_{row._meta.model_name}_{action}", args=[row.pk])

    def test_validates_and_marks_results_out_of_date(self, read, car_line):
        page = self.page(car_line.rules.get(name="R1"), "change")
        assert "no option TOW" in read(page, {"name": "R1", "formula": "TOW"})
        assert revision(car_line) == car_line.rules_revision
        read(page, {"name": "R1", "formula": "roof"})
        assert car_line.rules.get(name="R1").formula == "ROOF"
        assert revision(car_line) == car_line.rules_revision + 1

    def test_adds_through_the_services(self, read, car_line):
        page = reverse("admin:forecasting_option_add")
        read(page, {"car_line": car_line.pk, "code": "TOW"})
        assert "required" in read(page, {"code": "X"})
        assert car_line.options.filter(code="TOW").count() == 1
        assert revision(car_line) == car_line.rules_revision + 1

    def test_keeps_an_option_that_a_rule_names(self, read, car_line):
        page = self.page(car_line.options.get(code="ENG1"), "delete")
        assert "still used by these rules" in read(page, {"post": "yes"})
        assert services.load_rule_set(car_line) == RULES

    def test_cannot_touch_a_version_but_can_delete_its_car_line(self, client, car_line, version):
        for row in (version, version.slices.get(), ForecastLine.objects.first()):
            assert client.get(self.page(row, "change")).status_code == 200
            for action in ("change", "delete"):
                assert client.post(self.page(row, action), {"post": "yes"}).status_code == 403
        client.post(self.page(car_line, "delete"), {"post": "yes"})
        assert not CarLine.objects.exists()
