"""Route parameters that several features take."""

from typing import Annotated

from fastapi import Path, Query

from app.database.paging import PageRequest

PageNumber = Annotated[int, Query(ge=1)]


Paging = Annotated[PageRequest, Query()]
RecordId = Annotated[int, Path(ge=1, lt=2**63)]
Number = Annotated[int, Path(ge=1, lt=2**31)]
OtherVersion = Annotated[int | None, Query(ge=1, lt=2**31)]
