"""Checks, audits and allowed ranges as sentences, JSON and spreadsheets. No Django."""

from .allowed import AllowedResult, allowed_file, allowed_json
from .audit import AuditResult, audit_file, audit_json
from .check import Change, CheckReport, Spread, changes, repaired_slice, source_spreads
from .check_json import CheckResult, check_json, mix_json
from .check_output import check_file
from .repairs import RepairOnOffer, offers_json
from .sentences import shortfall_sentence, slice_name, verdict_sentence
