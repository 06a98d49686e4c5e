"""Tables in and out of CSV files and workbooks, without Django."""

from .inputs import InputFile, load_path
from .limits import LIMITS
from .options import ReadOptions
from .problems import Decision, FileError, Problem
from .writer import CONTENT_TYPES, About, Column, Table, write_csv, write_tables, write_xlsx
