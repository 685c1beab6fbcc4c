"""How Cutwatch's processes treat memory."""

import gc


def collect_garbage_seldom() -> None:
    """At Python's default, looking for cycles takes two fifths of start-up."""
    gc.set_threshold(100_000, 20, 20)
