"""Columns that say whether a row is in force: a status, an active flag or a deletion flag."""

from .cells import Row
from .records import Field, Records
from .report import row_numbers, shown
from .words import phrases, plain

STATUS_COLUMNS = {
    "status": "part status, line status, item status, rule status, lifecycle, lifecycle status, "
    "release status, freigabestatus, statut, état; state",
    "active": "is active, active flag, enabled, valid, is valid, in use, released, current, aktiv, "
    "gültig, freigegeben, actif, valide",
    "deleted": "is deleted, deletion flag, deletion indicator, delete, inactive, obsolete, "
    "disabled, cancelled, superseded, discontinued, gelöscht, löschkennzeichen, löschvormerkung, "
    "inaktiv, entfallen, supprimé, inactif",
}

_YES = phrases("yes, y, true, 1, x, on, ja, j, wahr, oui, vrai, si")
_NO = phrases("no, n, false, 0, off, nein, falsch, non, faux")
_IN_FORCE = phrases(
    "active, released, approved, current, valid, live, in use, production, in production, series, "
    "enabled, effective, ok, aktiv, freigegeben, frei, gültig, serie, actif, valide, validé, "
    "approuvé, en vigueur"
)
_WITHDRAWN = phrases(
    "inactive, not active, obsolete, deleted, cancelled, canceled, superseded, replaced, "
    "withdrawn, discontinued, retired, expired, invalid, disabled, removed, rejected, archived, "
    "inaktiv, gelöscht, entfallen, ungültig, ersetzt, storniert, veraltet, inactif, supprimé, "
    "annulé, remplacé, périmé, delete, remove, entfällt, obsolète, obsoleto, inactivo"
)
_CHOICES = ("read", "skip")
_MOST_QUESTIONS = 20


def drop_inactive(table: Records) -> None:
    for name in STATUS_COLUMNS:
        if field := table[name]:
            _settle_column(table, field, name)


def _settle_column(table: Records, field: Field, name: str) -> None:
    report = table.report
    rows: dict[str, list[Row]] = {}
    for row in table.rows:
        rows.setdefault(field.prose(row).casefold(), []).append(row)
    if len(rows) > _MOST_QUESTIONS:
        table.ask_column(field, "This has too many values for a status. Choose to ignore it.")
        return
    known = {value: _in_force(value, name) for value in rows}
    if "" in known and name == "active" and True in {known[each] for each in known if each}:
        # Among ticks alone, an empty cell may be the only way to say no.
        known[""] = True if False in known.values() else None
    for value, found in rows.items():
        label = shown(field.text(found[0]), 40).replace("=", " ") or "empty"
        topic, told = f"status {label}", f"Rows whose {field.place.header} is {label}"
        usual = True if known[value] is None and len(rows) == 1 else known[value]
        choice = report.chosen(topic, field.place, _CHOICES)
        if choice is None and usual is None:
            question = f"{told} may or may not be in force. Choose to read them or to skip them."
            report.ask(topic, field.place, question, _CHOICES, found[0].number, label)
        elif choice == "read" or (choice is None and usual):
            doubtful = known[value] is None and choice is None
            report.decide(
                topic, field.place, "read", f"{told} are read.", _CHOICES, warning=doubtful
            )
        else:
            table.remove(found, withdrawn=True)
            text = f"{told} are skipped: {row_numbers(found)}."
            report.decide(topic, field.place, "skip", text, _CHOICES, left_out=True)


def says_withdrawn(text: str) -> bool:
    return plain(text) in _WITHDRAWN


def _in_force(value: str, column: str) -> bool | None:
    word = "yes" if value in ("✓", "✔") else "no" if value in ("-", "–") else plain(value)
    if not value or word in _IN_FORCE:
        return True
    if word in _WITHDRAWN:
        return False
    # As a status, 1 and X are each system's own codes.
    if word not in _YES | _NO or (
        column == "status" and len(value) == 1 and word not in ("y", "n")
    ):
        return None
    return (word in _YES) == (column != "deleted")
