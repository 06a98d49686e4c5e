"""A finished audit as a file."""

from solver.engine import InputError

from ..models import Audit
from ..reports import audit_file
from .import_notes import about_imports


def audit_download(audit: Audit, extension: str) -> bytes:
    run = audit.run
    if run.audit is None:
        raise InputError("This audit has no result.")
    about = {"Car line": audit.car_line.name, "Audited": f"{run.created_at:%Y-%m-%d %H:%M %Z}"}
    about["Run"] = f"Audit {run.pk}"
    if audit.out_of_date:
        about["Out of date"] = "The rules or parts have changed since this audit."
    else:
        about |= about_imports(audit.car_line, None, "model", "parts")
    return audit_file(run.snapshot.rules, run.audit, extension, about)
