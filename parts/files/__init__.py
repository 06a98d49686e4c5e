"""Reads and writes parts lists, without Django."""

from .exports import export_parts, parts_tables
