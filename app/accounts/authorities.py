"""The named authorities that may accept risk. Risk profiles define the names."""

from sqlalchemy.orm import Session

from app.core.risk.profiles import Risk
from app.core.wording import listed
from app.kit.errors import FieldError
from app.profiles.service import list_profiles


def grantable(session: Session, held: list[str]) -> list[str]:
    """Those already held stay on the list, even if no profile names them now."""
    named = (profile.authorities[risk] for profile in list_profiles(session) for risk in Risk)
    return list(dict.fromkeys([*named, *held]))


def checked_authorities(session: Session, names: list[str], held: list[str]) -> list[str]:
    known = grantable(session, held)
    if unknown := [name for name in names if name not in known]:
        raise FieldError(
            "authorities", f"no risk profile names {listed(unknown)}; there are {listed(known)}"
        )
    return sorted(set(names))
