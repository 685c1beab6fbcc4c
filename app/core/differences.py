"""Compares two versions of a record, given as named values."""

from pydantic import BaseModel


class Difference(BaseModel):
    what: str
    before: str
    after: str


# By name: the value, and how it is written. Values are compared before they are rounded.
Facts = dict[str, tuple[object, str]]


def differences(before: Facts, after: Facts) -> list[Difference]:
    absent = (None, "none")
    pairs = ((what, before.get(what, absent), after.get(what, absent)) for what in after | before)
    return [
        Difference(what=what, before=old[1], after=new[1])
        for what, old, new in pairs
        if old[0] != new[0]
    ]
