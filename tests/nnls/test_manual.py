import doctest
from pathlib import Path


def test_the_examples_of_the_library_page():
    page = (Path(__file__).parents[2] / "docs" / "library.md").read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(page, {}, "library.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 10
    assert not failed
