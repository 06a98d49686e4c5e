"""CSV files as people and programs save them."""

import pytest

from .support import answer, rates, read, refusal, warnings

CLEAN = {"ENG1": 0.625, "ENG2": 0.375}


@pytest.mark.parametrize(
    "text",
    [
        "option,rate\r\nENG1,0.625\r\nENG2,0.375\r\n",
        "option,rate\rENG1,0.625\rENG2,0.375",
        "option;rate\nENG1;0,625\nENG2;0,375\n",
        'option,rate\nENG1,"0,625"\n "ENG2" ,"37,5 %"\n',
        "option\trate\nENG1\t62.5%\nENG2\t37.5%\n",
        "option|rate\nENG1|.625\nENG2|3.75E-1\n",
        "sep=:\noption:rate\nENG1:0.625\nENG2:0.375\n",
        "Plan, v2, final\n\n;Option Code;;RATE (%)\n; eng1 ;;62,5\n;;;\n;Eng2;;37,5",
        "Comment,Penetration,Option\nfirm,0.625,ENG1\nComment,Penetration,Option\n,0.375,ENG2\n",
        "option,rate\nENG1\u00a0,0.625\n\u200bENG2,０．３７５\nTotal,1\n\x1a",
        "option,rate\nENG1,0.625\nENG2,0.375\nSUN,\nENG1,62.5%\n",
    ],
)
def test_an_untidy_file_reads_like_a_clean_one(text):
    assert rates(text) == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    bundle = read("option,rate,market\nENG1,0.6,Österreich\n".encode(encoding))
    assert bundle.slices[0].market == "Österreich"
    assert ("guess" in warnings(bundle)) == (encoding == "cp1252")


def test_another_script_needs_its_code_page_named():
    content = "option,rate,market\nENG1,0.6,Россия\n".encode("cp1251")
    choices = answer(refusal(content), "cp1251")
    assert read(content, choices=choices).slices[0].market == "Россия"
    assert "no encoding named" in str(refusal(content, encoding="rot13"))


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    content = "option,rate,market\nENG1,0.6,Österreich\nENG2,0.4,Österreich".encode() + b"\xff"
    (problem,) = refusal(content).problems
    assert problem.row == 3


def test_bars_in_a_rule_are_not_separators():
    rules = read('rule\nENG1 | ENG2 | SUN\n"3-4" & SUN | NA\n').rules.rules
    assert [str(rule.formula) for rule in rules] == ["ENG1 | ENG2 | SUN", '"3-4" & SUN | NA']


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("option,rate\nENG1,0,625\n", "more cells than the header"),
        ('option,rate\n"ENG1,0.6\nENG2,0.4\n', "Row 2 opens a quote"),
        ("ENG1,0.6\nENG2,0.4\n", "header row"),
        ("option,rate\n", "no rows"),
        ("option,rate\nENG1,\n", "every rate is empty"),
        ("option,rate\nENG1\x00,0.6\n", "U+0000"),
        ("option,rate,wieght\nENG1,0.6,2\n", "Is this the column weight?"),
        ("option,rate,take rate\nENG1,0.6,0.5\n", "could both be the column rate"),
        ("option,rate (‰)\nENG1,60\n", "no column rate"),
        ("", "empty"),
        ("<html><table></table></html>", "web page"),
        (bytes(range(256)), "neither a workbook nor a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_refusal_names_the_cause(content, cause):
    assert cause in str(refusal(content))


def test_the_user_can_say_which_column_is_which():
    text = "option,Anteil\nENG1,0.625\nENG2,0.375\n"
    assert rates(text, choices=answer(refusal(text), "rate")) == CLEAN
    assert rates(text, choices={"column:anteil": "rate"}) == CLEAN
    unknown = "Merkmal,Anteil\nENG1,0.625\nENG2,0.375\n"
    assert rates(unknown, choices={"column:Merkmal": "option", "column:Anteil": "rate"}) == CLEAN


def test_a_choice_that_fits_nothing_is_pointed_out():
    assert "unit:rtae" in warnings(read("option,rate\nENG1,1\n", choices={"unit:rtae": "percent"}))
    assert "Choose one of" in str(refusal("option,rate\nENG1,1\n", choices={"unit:rate": "ppm"}))


def test_all_problems_come_at_once_with_their_places():
    error = refusal(
        {
            "forecast.csv": "Title\noption,rate\nENG7,0.6\nENG2,#REF!\nSUN,1.2\nNA,0.1\nna,0.2\n",
            "parts.csv": "part,condition,quantity\nP1,ENG1 &,1\nP2,SUN,many\n",
        }
    )
    assert [(each.file, each.row, each.column, each.value) for each in error.problems] == [
        ("forecast.csv", 3, "A (option)", "ENG7"),
        ("forecast.csv", 4, "B (rate)", "#REF!"),
        ("forecast.csv", 5, "B (rate)", "1.2"),
        ("forecast.csv", 7, "B (rate)", "0.2"),
        ("parts.csv", 2, "B (condition)", "ENG1 &"),
        ("parts.csv", 3, "C (quantity)", "many"),
    ]
    assert "Did you mean ENG" in error.problems[0].message
    assert "row 6" in error.problems[3].message
    assert "character 7" in error.problems[4].message


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Części Wrocław", "cp1250"),
        ("Łódź", "cp1250"),
        ("Gdańsk", "cp1250"),
        ("Bielsko-Biała, Śląsk", "iso8859-2"),
        ("Střešní okno", "cp1250"),
        ("Tažné zařízení", "cp1250"),
        ("Kříž", "cp1250"),
        ("Ťažné zariadenie", "cp1250"),
        ("Győr", "cp1250"),
        ("Piteşti", "cp1250"),
        ("Çerkezköy Yağ Sanayi A.Ş. ısı", "cp1254"),
        ("Anhängerkupplung Größe", "cp850"),
        ("Anhängerkupplung Größe", "mac-roman"),
        ("Anhängerkupplung, 1998 cm³, Ø 12, 5 µm, ±2 °C, £20, ½", "cp1252"),
        ("Siège arrière, boîte à gants, cœur, fenêtre, L’Haÿ, poêle", "cp1252"),
        ("España, Nº 1, ¿Qué?, São João, Camões, você", "cp1252"),
        ("Città, così, più, può, è", "cp1252"),
        ("Søren Kjær, Göteborg, høyre, Škoda, Citroën®", "cp1252"),
        ("Crème", "cp1252"),
        ("Muñoz", "cp1252"),
        ("Køge", "cp1252"),
        ("vej til Høje", "cp1252"),
        ("Zubehör x³", "cp1252"),
    ],
)
def test_the_code_page_is_judged_by_its_words(words, encoding):
    bundle = read(f"option;rate;market\nENG1;0.6;{words}\n".encode(encoding))
    assert bundle.slices[0].market == words
    assert f"Read as {encoding}, a guess from the words" in warnings(bundle)


def test_a_doubtful_code_page_shows_its_rival_and_can_be_overruled():
    content = "option,rate,market\nENG1,0.6,Plzeň\n".encode("cp1250")
    assert "In cp1250, Plzeò would be Plzeň" in warnings(read(content))
    assert read(content, encoding="cp1250").slices[0].market == "Plzeň"
