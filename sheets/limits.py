"""How much an import may hold. Past a limit it is refused at once."""

from dataclasses import dataclass


@dataclass
class Limits:
    file_bytes: int = 50 * 2**20
    unpacked_bytes: int = 400 * 2**20  # of one workbook
    files: int = 200
    cells: int = 5_000_000  # in one file
    columns: int = 16_384
    options: int = 50_000
    rules: int = 500_000
    parts: int = 200_000
    depth: int = 10_000  # levels of nesting in one formula
    name_length: int = 200
    problems: int = 10_000  # further ones are only counted


LIMITS = Limits()


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB"
