"""A file for the browser to save."""

import re

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

from sheets import CONTENT_TYPES


def chosen_format(request: HttpRequest, *offered: str) -> str:
    """What `?format=` asks for, or else the first one offered."""
    extension = request.GET.get("format", offered[0])
    if extension not in offered:
        raise Http404(f"The format must be one of {', '.join(offered)}.")
    return extension


def attachment(name: str, extension: str, content: bytes) -> HttpResponse:
    """`name` may be any text of the user's."""
    stem = re.sub(r"[^\w.]+", "-", name).strip("-.")
    if len(stem) > 100:
        stem = f"{stem[:60]}-{stem[-39:]}"
    disposition = content_disposition_header(True, f"{stem or 'download'}.{extension}")
    content_type = CONTENT_TYPES.get(extension, "text/plain; charset=utf-8")
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
