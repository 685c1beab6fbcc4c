from app.evidence.archive import Archive
from app.evidence.verifying import verify_bundle


def outcomes(fleet, number, tree="T"):
    """Return how an assessment reproduces on the server, and from its evidence bundle."""
    path = f"trees/{tree}/assessments/{number}"
    response = fleet.send("GET", f"{path}/evidence.zip")
    assert response.is_success, response.text
    verified = verify_bundle(Archive.unzip("bundle", response.content))
    return fleet.get(f"{path}/reproduction")["outcome"], verified.outcome
