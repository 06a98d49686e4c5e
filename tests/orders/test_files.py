import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.datasets import load
from orders.files import orders_table, read_orders, rows
from sheets import FileError, ReadOptions, write_tables
from solver.engine import Orders, RuleSet, screen_orders
from tests.shared_data import shared_path

from .test_engine import RULES, counted


def read(content, rules=RULES, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_orders("orders.csv", io.BytesIO(content), rules, ReadOptions(**options))


def cars(content, **options):
    (orders,) = read(content, **options).orders
    return {" ".join(sorted(car)): count for car, count in counted(orders).items()}


@pytest.fixture(params=["as cells", "streamed"])
def both_ways(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(rows, "STREAMED_FROM", 40)


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        'count,options\n2,"D, A,TOW"\n1,p  m\n1,TOW A D D\n\n0,P A\n',
        "Engine;Gearbox;TOW\r\nD;A;x\r\nD;A;TOW\r\n d ;A;yes\r\nP;M;\r\n",
        "count,options\r3,D A TOW\r1,P M\r0,P A\r0,D M\r0,P A\r",
        "qty\tEngine\tGearbox\tTOW\n3.0\tD\tA\t1\n1\tP\tM\t0\nTotal\t\t\t\n",
    ],
)
def test_both_layouts_give_the_same_cars(text, encoding):
    assert cars(text.encode(encoding)) == {"A D TOW": 3, "M P": 1}


def test_a_family_without_a_column_is_unknown_and_an_empty_cell_is_none():
    (orders,) = read("Engine,TOW\nD,\n,x\n").orders
    assert orders.options == ("P", "D", "TOW")
    assert counted(orders) == {frozenset("D"): 1, frozenset(["TOW"]): 1}


def test_lists_that_never_name_a_needed_family_cover_only_what_they_name():
    found = read("options\nD TOW\nP\n")
    assert found.orders[0].options == ("P", "D", "TOW")
    assert "cover only the families that they name" in str(found.notes[0])
    assert read("options\nP M\n").orders[0].options == RULES.options


def test_unknown_codes_and_codes_under_the_wrong_family_are_kept_for_the_screening():
    (orders,) = read("Engine,Gearbox\nV8,M\nM,M\nP,M\n").orders
    causes = {each.name for each in screen_orders(RULES, orders).causes}
    assert causes == {"V8 (under Engine)", "M (under Engine)"}


def test_orders_are_sorted_into_markets_and_months_and_what_is_ignored_is_told():
    text = (
        "Orders of the year\norder,market,order date,dealer,options\n"
        "1,DE,14.03.2026,x,P M\n2,de,02.03.2026 09:30,y,P M\n2,FR,01.04.2026,z,D A\n"
    )
    found = read(text)
    places = [(each.market, each.period, each.total) for each in found.orders]
    assert places == [("DE", "2026-03", 2), ("FR", "2026-04", 1)]
    told = " ".join(map(str, found.notes))
    for words in ("above it is skipped", "ignored: dealer", "by their month", "repeat"):
        assert words in told


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize(
    ("body", "row", "words"),
    [
        ("1.5,,P M", 5, "whole number"),
        ("-1,,P M", 5, "whole number"),
        (",,P M", 5, "whole number"),
        ("1,,P,M", 5, "more cells"),
        ("1,01/02/2026,P M", 5, "may come first"),
        ("1,,P \x01M", 5, "control character"),
    ],
)
def test_a_faulty_row_is_named(body, row, words):
    with pytest.raises(FileError) as refused:
        read("count,period,options\n" + "1,,P M\n" * 3 + body + "\n")
    assert [(x.row, words in x.message) for x in refused.value.problems] == [(row, True)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("options\n", "no orders"),
        ("count,options\n5,\n", "No order names any option"),
        ("colour,size\nred,1\n", "No header row"),
        ("count,colour\n1,red\n", "needs a column options"),
        ("Engine,options\nP,M\n", "either those or this one"),
        ("Engine,engine\nP,P\n", "An earlier column"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_file_that_holds_no_orders_is_refused(content, words):
    with pytest.raises(FileError, match=words):
        read(content)


@pytest.mark.usefixtures("both_ways")
def test_an_archive_with_one_text_file_is_read():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("2026.csv", "options\n" + "P M\n" * 50)
    assert cars(packed.getvalue()) == {"M P": 50}


@settings(max_examples=60)
@given(st.binary(max_size=60), st.sampled_from([b"", b"options\n", b"count;Engine;period\n"]))
def test_any_bytes_are_read_or_refused(content, header):
    try:
        assert read(header + content).orders
    except FileError as error:
        assert error.problems  # noqa: PT017


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_download_reads_back_whatever_the_codes(extension):
    codes = ("=A1", "two words", 'a "b", c', "0100", "Ü;1", "-", "Total")
    listed = [(3, codes), (2, ["two words"]), (1, []), (4, ["0100"]), (5, ["=A1", "Total"])]
    orders = Orders.of(codes, listed, "=DE", "2027-Q1")
    content = write_tables([orders_table([orders])], extension)
    assert read(content, RuleSet(codes)).orders == (orders,)


def test_the_real_orders_that_fit_are_those_of_the_clean_file():
    rules = (shared_path() and load("renault-medium")).rules
    raw, clean = (
        read(shared_path("renault-medium", name).read_bytes(), rules).orders[0]
        for name in ("orders-raw.csv", "orders.csv")
    )
    found = screen_orders(rules, raw)
    assert (found.total, found.misfits) == (14786, 6534)
    assert counted(found.orders) == counted(clean)
