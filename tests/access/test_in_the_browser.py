import json
import re
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from .conftest import PASSWORD

# Breaks out of attributes and scripts, and uses the tags, entities and fields that Plotly reads.
MARKUP = """'"></script><b zq>&amp;</b><a href="/zq">%{x}</a>"""
KINDS = {"car line", "option", "family", "rule", "description", "part", "supplier", "group"}
KINDS |= {"forecast", "market", "period", "source"}

FURNISH = f"""
    import json
    from django.contrib.auth.models import User
    from solver.models import Run
    from tests.access.furnished import furnish
    from tests.support.server import wait_until

    owner = User.objects.create_user("markup")
    unfinished = Run.objects.filter(created_by=owner, status__in=["queued", "running"])
    name = lambda kind: kind + {MARKUP!r}
    print(json.dumps(furnish(owner, name, lambda: wait_until(lambda: not unfinished.exists()))))
"""

READ_CHARTS = """charts => charts.flatMap(chart => {
    const labels = () => [...chart.querySelectorAll("text")].map(each => each.textContent);
    const seen = labels();
    chart.data.forEach((trace, curveNumber) => {
        const pointNumber = trace.type === "heatmap" ? [0, 0] : 0;
        Plotly.Fx.unhover(chart);
        Plotly.Fx.hover(chart, [{curveNumber, pointNumber}]);
        seen.push(...labels());
    });
    return seen;
})"""


def kind_of_page(url):
    """Pages that differ only in ids and in the values of their query are one kind."""
    address = urlsplit(url)
    return re.sub(r"\d+", "#", address.path), frozenset(dict(parse_qsl(address.query))) - {"sort"}


def test_markup_in_names_stays_text_on_every_page_and_in_every_chart(server, page):
    ids = json.loads(server.python(FURNISH))
    home = f"/car-lines/{ids['car_line']}/"
    waiting = ["/", home, f"{home}upload/", f"{home}forecasts/checks/{ids['check']}/"]
    seen, texts, labels = set(map(kind_of_page, waiting)), [], []
    while waiting:
        page.goto(waiting.pop(0))
        charts = page.locator(".chart:visible")
        expect(charts.locator(".svg-container")).to_have_count(charts.count())
        labels += charts.evaluate_all(READ_CHARTS)
        texts.append(page.locator("main").inner_text())
        assert page.locator("[zq], a[*|href='/zq'], .chart text a").count() == 0, page.url
        assert not page.problems, page.url
        for link in page.locator("a[href]").evaluate_all("all => all.map(each => each.href)"):
            is_file = re.search(r"download|format=|/(model|mixes)/", link)
            if home in link and not is_file and kind_of_page(link) not in seen:
                seen.add(kind_of_page(link))
                waiting.append(link)

    def shown_as_typed(strings, markup):
        text = "\n".join(strings)
        return {kind for kind in KINDS if re.search(rf"{kind}\d?{re.escape(markup)}", text)}

    assert len(seen) > 30
    assert shown_as_typed(texts, MARKUP[:14]) == KINDS  # long names may be cut short
    assert "period" in shown_as_typed(labels, MARKUP)
    assert [each for each in labels if "&lt;" in each or "&amp;amp;" in each] == []


def choose_password(page):
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    page.keyboard.press("Enter")


def test_from_the_printed_link_to_a_colleague_a_token_and_the_api_page(start_server, new_page):
    server = start_server("--demo", "--workers", "0")
    ana, ben = new_page(server.url), new_page(server.url)
    ana.goto(server.first_account_url)
    ana.get_by_label("Username").fill("ana")
    choose_password(ana)
    ana.locator("main a[href='/car-lines/1/']").first.wait_for()

    ana.goto("/accounts/people/")
    ana.get_by_label("Username").fill("ben")
    ana.keyboard.press("Enter")
    ben.goto(ana.get_by_label("Link for ben").input_value())
    choose_password(ben)
    expect(ben.get_by_text("Your password is set")).to_be_visible()
    expect(ben.locator("a[href='/car-lines/1/']")).to_have_count(0)

    ana.goto("/car-lines/1/members/")
    ana.get_by_label("Username").fill("ben")
    ana.get_by_role("button", name="Add member").click()
    expect(ana.get_by_text("ben now has the viewer role")).to_be_visible()

    ben.goto("/accounts/tokens/")
    ben.get_by_label("Name").fill("Nightly")
    ben.keyboard.press("Enter")
    header = {"Authorization": "Bearer " + ben.get_by_label("Your new token").input_value()}
    ben.get_by_role("button", name="Copy").click()
    expect(ben.get_by_role("button", name="Copied")).to_be_visible()
    ben.reload()
    expect(ben.get_by_role("button", name="Revoke")).to_have_count(1)
    expect(ben.get_by_label("Your new token")).to_have_count(0)

    ben.goto("/api/v1/docs/")
    operation = ben.locator("#operations-car-lines-car_lines_create")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    with ben.expect_response("**/api/v1/car-lines/") as created:
        operation.get_by_role("button", name="Execute").click()
    assert created.value.status == 201

    ben.locator(".account summary").click()
    ben.get_by_role("button", name="Sign out").click()
    expect(ben.get_by_role("heading", name="Sign in")).to_be_visible()
    listed = ben.request.get("/api/v1/car-lines/", headers=header).json()["results"]
    assert sorted(each["role"] for each in listed) == ["owner", "viewer"]
