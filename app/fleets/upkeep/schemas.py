from pydantic import Field

from app.fields import Code, Input, Text


class Retirement(Input):
    reason: Text = Field(min_length=1)


class Renaming(Input):
    to: Code
