"""Attributes that carry what Open-PSA has no place for. Other tools pass over them."""

PREFIX = "cutwatch-"

NAME = PREFIX + "name"  # the author's name, where it is no identifier
EXPOSURE = PREFIX + "exposure"  # of an event that has no rate or law
FLAVOUR = PREFIX + "flavor"  # of an inhibit gate that SCRAM would refuse as one
LABEL = PREFIX + "label"  # of a common-cause group's member
TOP = PREFIX + "top"
MISSION_TIME = PREFIX + "mission-time"  # marks the parameter that stands for it


def of_member(mark: str, identifier: str) -> str:
    """A member has no definition of its own, so its group carries its marks."""
    return f"{mark}-{identifier}"
