"""Tells the text formats of a model apart, and reads them."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from sheets import LIMITS
from sheets.formats.markup import root_element
from sheets.opening import MODEL_ROOTS
from sheets.problems import UnreadableError
from sheets.report import listed
from solver.engine import RuleSet

from .asr import read_asr
from .depth import require_shallow
from .dimacs import read_dimacs
from .featureide import read_featureide
from .lines import ModelText, case_twins, require_within
from .oir import read_oir
from .sxfm import read_sxfm
from .uvl import read_uvl

_BY_SUFFIX = {
    ".dimacs": "DIMACS",
    ".cnf": "DIMACS",
    ".uvl": "UVL",
    ".oir": "OIR/FCR",
    ".fcr": "OIR/FCR",
    ".asr": "ASR",
    ".sxfm": "SXFM",
}
_READERS = {
    "DIMACS": read_dimacs,
    "UVL": read_uvl,
    "ASR": read_asr,
    "FeatureIDE": read_featureide,
    "SXFM": read_sxfm,
}
_ARROW = r"(?:[=-]{1,2}>|<[=-]|[→⇒⟹⟶←⇐⟸⟵↔⇔⟺])"
_BY_CONTENT = {
    "DIMACS": r"\A(?:\s*+c\b[^\n]*+\n)*+\s*+p\s+cnf\s",
    "UVL": r"(?ms)\A(?=.*?^features\b).*?^(?:namespace |[ \t]++(?:mandatory|optional|alternative"
    r"|or|\[[\d.*]++\])[ \t]*+(?://|$))",
    "OIR/FCR": r"\A(?:\s*+(?:#|//|OIR|FCR)[^\n{]*+\n)*+\s*+[^\s,{]++[\s,;]++[ABREL][\s,;]*+\{",
    "ASR": rf'\A(?:\s*+(?:(?:#|//)[^\n]*+|[^\n:]*+:)\n)*+\s*+(?:"[^\n]*?"|[\w.-]+?)\s*+{_ARROW}',
}


def text_format(name: str, text: str) -> str | None:
    """The model format of a text, or None if it is more likely a table."""
    suffix = PurePosixPath(name).suffix.lower()
    if kind := MODEL_ROOTS.get(root_element(text) or ""):
        return kind
    if suffix in (".csv", ".tsv"):
        return None
    by_content = (
        kind for kind, mark in _BY_CONTENT.items() if re.search(mark, text, re.IGNORECASE)
    )
    return _BY_SUFFIX.get(suffix) or next(by_content, None)


def read_text_model(sources: Sequence[tuple[str, ModelText]]) -> RuleSet | None:
    """Each source comes with its format. Only OIR/FCR may be spread over several files."""
    kind, source = sources[0]
    report, before = source.report, source.report.total
    if len(sources) > 1 and any(each != "OIR/FCR" for each, _ in sources):
        names = listed(each.place.file for _, each in sources)
        source.reject(None, f"There are several models: {names}. Give just one.")
        return None
    try:
        if kind == "OIR/FCR":
            rules: RuleSet | None = read_oir([each for _, each in sources])
        else:
            rules = _READERS[kind](source)
        if rules is None or report.total > before:
            return None
        require_within(len(rules.options), LIMITS.options, "options")
        require_within(len(rules.rules), LIMITS.rules, "rules")
        for rule in rules.rules:
            require_shallow(rule.formula, f"Rule {rule.id}")
        if not rules.options:
            raise UnreadableError("The model has no option.")
    except UnreadableError as error:
        source.reject(None, str(error))
        return None
    sizes = f"{len(rules.options):,} options, {len(rules.families):,} families"
    text = f"Read as a model in {kind} format: {sizes} and {len(rules.rules):,} rules."
    report.decide("table", source.place, "model", text)
    if twins := case_twins(rules.options):
        names = listed(" and ".join(each) for each in twins)
        text = f"These options differ only in letter case, so write them exactly: {names}."
        report.warn(source.place, text)
    return rules
