"""The styles of an OpenDocument spreadsheet, in the terms of the other workbooks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .markup import Event
from .styles import Style, style

_DATA_STYLES = frozenset(
    f"<{kind}-style" for kind in ("number", "percentage", "currency", "date", "time")
)
_CODES = {
    "<scientific-number": "0E+0",
    "<fraction": "?/?",
    "<day": "d",
    "<month": "m",
    "<year": "y",
    "<hours": "h",
    "<minutes": "h",
    "<seconds": "s",
}
_POINTS = {"pt": 1, "pc": 12, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "px": 0.75}
_POINTS_PER_INDENT = 10
_DEEPEST = 20  # styles that inherit from each other


@dataclass
class _DataStyle:
    code: str = ""
    cases: list[tuple[str, str]] = field(default_factory=list)  # a condition and a data style


class OdsStyles:
    def __init__(self) -> None:
        self._properties: dict[str, dict[str, str]] = {}
        self._data_styles: dict[str, _DataStyle] = {}
        self._resolved: dict[str, Style] = {}
        self._names: dict[str, str] = {}

    def read(self, tag: str, attributes: dict[str, str], events: Iterator[Event]) -> None:
        """Take the element that has just opened, if it is a style."""
        if tag == "<style":
            properties = self._properties[attributes.get("style:name", "")] = dict(attributes)
            if shown := attributes.get("style:display-name"):
                self._names[shown] = attributes.get("style:name", "")
            for inner, data in events:
                if inner == "/style":
                    break
                if inner.startswith("<") and inner.endswith("-properties"):
                    properties.update(data)
        elif tag in _DATA_STYLES:
            self._data_styles[attributes.get("style:name", "")] = _data_style(tag, events)

    def of_cell(self, name: str) -> Style:
        if name not in self._resolved:
            indent = round(_points(self._inherited(name, "fo:margin-left")) / _POINTS_PER_INDENT)
            code = self._format(self._inherited(name, "style:data-style-name"))
            self._resolved[name] = style(code, bool(self.is_struck(name)), indent)
        return self._resolved[name]

    def named(self, shown: str) -> str:
        """The name of the style that users know by this one."""
        return self._names.get(shown, shown)

    def is_struck(self, name: str) -> bool | None:
        """None where the style does not say."""
        lines = {self._inherited(name, f"style:text-line-through-{it}") for it in ("style", "type")}
        return "none" not in lines if any(lines) else None

    def hides(self, name: str) -> bool:
        """Whether a sheet, row or column of this style cannot be seen."""
        properties = self._properties.get(name, {})
        size = properties.get("style:row-height") or properties.get("style:column-width")
        return properties.get("table:display") == "false" or _points(size or "", 1) < 0.5

    def _inherited(self, name: str, key: str) -> str:
        for _ in range(_DEEPEST):
            properties = self._properties.get(name)
            if properties is None or key in properties:
                return properties[key] if properties else ""
            name = properties.get("style:parent-style-name", "")
        return ""

    def _format(self, name: str) -> str:
        own = self._data_styles.get(name, _DataStyle())
        cases = [
            f"[{condition}]{self._data_styles[other].code}"
            for condition, other in own.cases[:2]
            if other in self._data_styles
        ]
        return ";".join([*cases, own.code])


def _data_style(opening: str, events: Iterator[Event]) -> _DataStyle:
    found, in_text = _DataStyle(), False
    for tag, data in events:
        if tag == "/" + opening[1:]:
            break
        if tag == "<number":
            digits = data.get("number:min-integer-digits", "1")
            found.code += "0" * min(int(digits), 40) if digits.isdecimal() and int(digits) else "#"
            found.code += ".0" * (data.get("number:decimal-places", "0") != "0")
        elif tag == "<map":
            condition = data.get("style:condition", "").removeprefix("value()").replace("!=", "<>")
            found.cases.append((condition, data.get("style:apply-style-name", "")))
        elif not tag and in_text:
            text = '"' + data[:100].replace('"', "") + '"'
            found.code += text.replace("%", '"%"') if opening == "<percentage-style" else text
        found.code = (found.code + _CODES.get(tag, ""))[:255]
        in_text = tag == "<text" or (in_text and not tag)
    return found


def _points(length: str, default: float = 0) -> float:
    match = re.fullmatch(r"(\d{0,6}\.?\d{1,20})([a-z]{2})", length)
    return float(match[1]) * _POINTS.get(match[2], 1) if match else default
