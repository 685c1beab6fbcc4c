"""Files on their way in and out."""

from pathlib import PureWindowsPath
from urllib.parse import quote

from fastapi import Response
from starlette.datastructures import UploadFile

from app.errors import FieldError
from app.formats.source import SourceFile


def source_of(upload: UploadFile) -> SourceFile:
    # Some browsers send the whole path, with either kind of slash.
    name = "".join(filter(str.isprintable, PureWindowsPath(upload.filename or "").name))
    content = upload.file.read()
    if not name and not content:
        raise FieldError("file", "choose a file")
    return SourceFile(name or "file", content)


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
