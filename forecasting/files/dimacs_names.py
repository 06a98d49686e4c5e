"""Tells the `c N name` lines of a DIMACS file from comments that happen to begin with a number."""

import re
from collections import defaultdict
from dataclasses import dataclass

from sheets.report import listed

from .lines import ModelText, OptionList

_NAME = re.compile(r"[cC]\s+(\d{1,12})\$?\s+(?:=\s+)?(.+)")
_TALLY = re.compile(r"(?:variables?|vars?|clauses?|literals?|constraints)\b(?![\w-])", re.I)
_CHOICES = ("comments", "names")
_LONG_LIST = 5  # numbered lines in a row


@dataclass
class _Label:
    number: int
    variable: int
    text: str

    @property
    def is_word(self) -> bool:
        return len(self.text.split()) == 1 and not _TALLY.match(self.text)


def read_names(source: ModelText, lines: list[str], variables: int) -> list[str]:
    """The code of each variable."""
    labels = [
        _Label(number, int(match[1]), match[2])
        for number, line in enumerate(lines, 1)
        if (match := _NAME.fullmatch(line)) and 0 < int(match[1]) <= variables
    ]
    names: dict[int, _Label] = {}
    for label in _without_comments(labels, variables, source):
        first = names.setdefault(label.variable, label)
        if first.text != label.text:
            message = f"Line {first.number} already names this variable {first.text}."
            source.reject(label.number, message, lines[label.number - 1])
    if unnamed := variables - len(names):
        text = f"{unnamed:,} variables have no 'c N name' line, so their number is their code."
        source.report.warn(source.place, text)
    options = OptionList(exact=True)
    for variable in range(1, variables + 1):
        row, name = (each.number, each.text) if (each := names.get(variable)) else (None, "")
        if (name := name or str(variable)) in options:
            source.reject(row, "Two variables have this name.", name)
        options.add(name, source, row)
    return list(options)


def _without_comments(labels: list[_Label], variables: int, source: ModelText) -> list[_Label]:
    """A single word is a name. A phrase is one only as part of a list of names."""
    if all(label.is_word for label in labels):
        return labels
    runs: list[list[_Label]] = []
    for label in labels:
        if runs and runs[-1][-1].variable == label.variable - 1 and not _is_tally(label):
            runs[-1].append(label)
        else:
            runs.append([label])
    rivals = defaultdict(list)
    for run in runs:
        is_list = len(run) >= _LONG_LIST or (len(run) > 1 and any(each.is_word for each in run))
        for label in run:
            if not _is_tally(label):
                rivals[label.variable].append((is_list + 2 * label.is_word, len(run), label))
    kept = []
    for found in rivals.values():
        best = max(merit for merit, _, _ in found)
        if best > 1:
            kept += [label for merit, _, label in found if merit > 1]
        elif best or len(rivals) == variables:
            kept.append(max(found, key=lambda each: each[:2])[2])
    named = {label.variable for label in kept}
    doubtful = [label for label in labels if label.variable not in named]
    if not doubtful:
        return kept
    choice = source.report.chosen("labels", source.place, _CHOICES) or "comments"
    examples = listed((f'"c {each.variable} {each.text}"' for each in doubtful), 3)
    text = f"These lines could be names or comments, and are read as {choice}: {examples}."
    source.report.decide("labels", source.place, choice, text, _CHOICES, warning=True)
    return kept + doubtful if choice == "names" else kept


def _is_tally(label: _Label) -> bool:
    """Whether the line counts something, as in "c 3 variables, 1 clause"."""
    match = _TALLY.match(label.text)
    rest = label.text[match.end() :] if match else ""
    return bool(match) and (any(map(str.isdigit, rest)) or (not rest and label.text.islower()))
