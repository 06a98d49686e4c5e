"""Names the kinds of file that are not read, and says what to do with each."""

import re

from .package import Package

SAVE_AGAIN = "Open it in a spreadsheet program and save it as XLSX or CSV."
ENCRYPTED = (
    "The workbook is encrypted, by a password or a sensitivity label. "
    "Save a copy without that protection."
)

_EXPORT = "Export the table as CSV or XLSX."
_COPY = "Copy its table into a spreadsheet and save that as XLSX."
_UNPACK = "Unpack it, or pack the files as ZIP."
_SOURCE = "Upload the spreadsheet that it was made from."
_BY_START = {
    rb"%PDF": f"a PDF file. {_SOURCE}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": f"a picture. {_SOURCE}",
    rb"PAR1[\0-\x1f]": f"a Parquet file. {_EXPORT}",
    rb"ARROW1\0|FEA1\0": f"an Arrow or Feather file. {_EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database. {_EXPORT}",
    rb"\0\x01\0\0Standard (Jet|ACE)": f"an Access database. {_EXPORT}",
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f]..\0\0": f"a dBase file. {SAVE_AGAIN}",
    rb"\0\0[\x02\x1a]\0[\0-\x06][\x04\x10]": f"a Lotus 1-2-3 workbook. {SAVE_AGAIN}",
    rb"ID;P[^\n]*\n[A-Z]{1,2};": f"a SYLK file. {SAVE_AGAIN}",
    rb"TABLE\r?\n0,1\r?\n": f"a DIF file. {SAVE_AGAIN}",
    rb"\{\\rtf": f"an RTF document. {_COPY}",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': f"a JSON file. {_EXPORT}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": f"a compressed file. {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7-Zip archive. {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    rb".{257}ustar[\0 ]": f"a tar archive. {_UNPACK}",
}
_BY_PART = {
    "index/document.iwa": "an Apple Numbers file. In Numbers, choose File, Export To, Excel.",
    "index.zip": "an Apple Numbers file. In Numbers, choose File, Export To, Excel.",
    "word/document.xml": f"a Word document. {_COPY}",
    "ppt/presentation.xml": f"a PowerPoint presentation. {_COPY}",
    "report/layout": f"a Power BI report. {_EXPORT}",
}
_BY_STREAM = {
    "WordDocument": f"a Word document. {_COPY}",
    "PowerPoint Document": f"a PowerPoint presentation. {_COPY}",
    "__substg1.0_": "an Outlook message. Save its attachment and upload that.",
}


def refusal_by_start(content: bytes) -> str | None:
    found = (told for mark, told in _BY_START.items() if re.match(mark, content[:1024], re.DOTALL))
    return next((f"This is {told}" for told in found), None)


def refusal_of_package(package: Package) -> str | None:
    if "mimetype" in package:
        with package.open("mimetype") as stream:
            if re.search(rb"opendocument\.(text|presentation|graphics)", stream.read(100)):
                return f"This is an OpenDocument text or presentation. {_COPY}"
    if "meta-inf/manifest.xml" in package and any(
        tag == "<encryption-data" for tag, _ in package.events("meta-inf/manifest.xml")
    ):
        return ENCRYPTED
    return next((f"This is {told}" for part, told in _BY_PART.items() if part in package), None)


def refusal_of_old_office(content: bytes) -> str | None:
    """Asked once a file has failed to open, since a workbook may embed any of these."""
    for stream in ("EncryptedPackage", "DRMContent"):
        if stream.encode("utf-16-le") in content:
            return ENCRYPTED
    found = (told for stream, told in _BY_STREAM.items() if stream.encode("utf-16-le") in content)
    return next((f"This is {told}" for told in found), None)
