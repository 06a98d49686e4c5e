import pytest
from django.template.loader import render_to_string

from web import numbers
from web.bars import range_bar
from web.downloads import attachment
from web.listing import Listing


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (numbers.percent, 0.125, "12.5%"),
        (numbers.percent, 0.00012, "0.01%"),
        (numbers.percent, 0.99996, "99.996%"),
        (numbers.percent, -1e-12, "0.0%"),
        (numbers.number, -1e-9, "0.0000"),
        (numbers.number, None, "–"),
        (numbers.whole, 12345.6, "12,346"),
        (numbers.whole, float("inf"), "–"),
        (numbers.points, -0.012, "−1.2 pt"),
        (numbers.signed, 1e-9, "0.0000"),
        (numbers.duration, 119.7, "2 min 0 s"),
    ],
)
def test_numbers(show, value, text):
    assert show(value) == text


@pytest.mark.parametrize(("sort", "order"), [("rate", "cab"), ("-rate", "acb"), ("x", "abc")])
def test_a_list_sorts_with_empty_values_last(rf, sort, order):
    rows = [{"code": code, "rate": rate} for code, rate in (("a", 1), ("b", None), ("c", 0))]
    table = Listing(rf.get("/", {"sort": sort}), rows, sorts={"rate": "rate"})
    assert "".join(row["code"] for row in table) == order


def test_links_keep_the_search_and_sorting_starts_at_the_first_page(rf):
    request = rf.get("/", {"q": "x", "page": "99", "sort": "-n"})
    rows = [{"n": n, "text": "xy"[n % 2]} for n in range(10)]
    table = Listing(request, rows, search=["text"], sorts={"n": "n"}, per_page=2)
    assert [row["n"] for row in table] == [0]
    assert (table.previous_url(), table.sort_url("-n")) == ("?q=x&sort=-n&page=2", "?q=x&sort=n")


def test_a_bar_stays_on_its_track_and_escapes_its_label():
    bar = range_bar(-1, 3, 2, label="<b>")
    assert 'x="0.00%" width="100.00%"' in bar
    assert "&lt;b&gt;" in bar


def test_a_file_name_cannot_break_its_header():
    header = attachment('a"\r\n../b', "csv", b"")["Content-Disposition"]
    assert header == 'attachment; filename="a-..-b.csv"'


@pytest.mark.parametrize("page", ["400", "403", "403_csrf", "404", "500"])
def test_error_pages_need_neither_a_request_nor_the_database(page):
    assert "Go to your car lines" in render_to_string(f"{page}.html")
