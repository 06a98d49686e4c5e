"""Shows how + and / were understood, as the code and vw notations bind them in opposite ways."""

from sheets.cells import Cell
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.report import shown
from solver.engine import Formula
from solver.engine.model.formula import Op

from .codes import Codes, has_leading_plus

_WORDS = {Op.AND: " and ", Op.OR: " or "}
_SAMPLE_LENGTH = 200


def explain_notation(table: Records, field: Field, codes: Codes) -> None:
    if codes.notation == "standard":
        return
    texts = [text for text in table.texts(field) if "+" in text or "/" in text]
    mixed = [text for text in texts if "+" in text.lstrip("+") and "/" in text]
    doubtful = [text for text in mixed if codes.notation == "code" and codes.looks_like_vw(text)]
    unsigned = [text for text in doubtful if not has_leading_plus(text)]
    for text in (unsigned or doubtful or mixed or texts)[:100]:
        try:
            meaning = _in_words(codes.formula(Cell(text))) if len(text) < _SAMPLE_LENGTH else ""
        except UnreadableError:
            continue
        told = f"{shown(text)} is read as {meaning}." if meaning else ""
        if unsigned:
            told += (
                f" In {len(unsigned):,} of this column's formulas, each / joins options of one "
                "family, as in VW-group codes, where / binds tighter than +. If these are such "
                "codes, choose the notation vw."
            )
        elif doubtful:
            told += " A leading + marks a VW-group code. To read all so, choose the notation vw."
        if told:
            table.report.decide("sample", field.place, "", told.strip(), warning=bool(doubtful))
            return


def _in_words(formula: Formula) -> str:
    def join(op: Op, operands: list[tuple[str, bool]]) -> tuple[str, bool]:
        texts = [f"({text})" if compound else text for text, compound in operands]
        if op is Op.NOT:
            return f"not {texts[0]}", False
        return _WORDS.get(op, f" {op} ").join(texts) or str(op is Op.AND).lower(), bool(texts)

    return formula.fold(lambda code: (code, False), join)[0]
