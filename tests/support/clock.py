from datetime import datetime, time
from unittest.mock import patch


def on_day(day):
    """In the block, it is noon of that day for `app.fields.today`. PostgreSQL keeps real time."""

    class Stopped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.combine(day, time(12), tz)

    return patch("app.clock.datetime", Stopped)
