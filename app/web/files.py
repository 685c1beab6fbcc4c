"""Reads uploaded files, and builds download responses."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from os import SEEK_END
from pathlib import PureWindowsPath
from tempfile import SpooledTemporaryFile
from typing import IO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.datastructures import UploadFile

from app.core.formats.source import SourceFile
from app.kit.errors import FieldError

_CHUNK_BYTES = 2**20


def source_of(upload: UploadFile) -> SourceFile:
    # Some browsers send the whole path, with either kind of slash.
    name = "".join(filter(str.isprintable, PureWindowsPath(upload.filename or "").name))
    content = upload.file.read()
    if not name and not content:
        raise FieldError("file", "choose a file")
    return SourceFile(name or "file", content)


def download(name: str, content: bytes, media_type: str = "application/octet-stream") -> Response:
    return Response(content, media_type=media_type, headers=_attachment(name))


def streamed_download(name: str, save: Callable[[IO[bytes]], None], media_type: str) -> Response:
    """Stream a download from a temporary file.

    A large file then takes no memory, and an error is raised before the first byte is sent.
    """
    with ExitStack() as on_error:
        save(file := on_error.enter_context(SpooledTemporaryFile(_CHUNK_BYTES)))
        on_error.pop_all()
    length = file.seek(0, SEEK_END)
    headers = _attachment(name) | {"Content-Length": str(length)}
    return StreamingResponse(_chunks(file), media_type=media_type, headers=headers)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
