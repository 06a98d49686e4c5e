"""A file for the browser to save."""

import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from sheets import CONTENT_TYPES


def attachment(name: str, extension: str, content: bytes) -> HttpResponse:
    """`name` may be any text of the user's."""
    stem = re.sub(r"[^\w.]+", "-", name).strip("-.")
    if len(stem) > 100:
        stem = f"{stem[:60]}-{stem[-39:]}"
    disposition = content_disposition_header(True, f"{stem or 'download'}.{extension}")
    content_type = CONTENT_TYPES.get(extension, "text/plain; charset=utf-8")
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
