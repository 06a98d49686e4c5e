"""Reads any bundle of files, and writes parts lists and templates, without Django."""

from .bundle import Bundle, read_bundle
from .exports import export_parts, parts_tables
from .templates import TEMPLATES, export_template
