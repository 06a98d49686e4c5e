"""Reads any bundle of files into rules, forecasts and parts, without Django."""

from .bundle import Bundle, read_bundle
from .templates import TEMPLATES, export_template
