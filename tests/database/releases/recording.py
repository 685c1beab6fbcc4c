"""What the API says of all that is stored. Figures that a request works out are left out."""

from tests.support.fleet_api import ok

_OF_ALL = "users tokens audit notifications/channels notifications/deliveries"
_OF_A_FLEET = (
    "aircraft components conditions links utilization removals failures alerts hazards "
    "plan-reviews reports reports/schedules"
)
_OF_A_TREE = "assessment events plans revisions what-ifs"


def answer(client, path):
    """The items of all its pages, if it is a list."""
    address = f"/api/v1/{path}"
    page = ok(client.get(address))
    if "next" not in page:
        return page
    items = page["items"]
    while page["next"]:
        page = ok(client.get(address, params={"cursor": page["next"], "limit": 1000}))
        items += page["items"]
    return items


def record(client):
    answers = {}

    def note(under, names):
        answers.update({f"{under}{n}": answer(client, f"{under}{n}") for n in names.split()})

    def each(path, key="id", files=""):
        """The addresses of a list's items."""
        note("", path)
        return [f"{path}/{files}{item[key]}" for item in answers[path]]

    note("", _OF_ALL)
    for profile in each("risk-profiles", "code"):
        note(profile, "/versions")
    for fleet in each("fleets", "code"):
        note(f"{fleet}/", _OF_A_FLEET)
        for tree in each(f"{fleet}/trees", "code"):
            note(f"{tree}/", _OF_A_TREE)
            note("", " ".join([tree, *each(f"{tree}/assessments")]))
        for alert in each(f"{fleet}/alerts"):
            note(alert, "/timeline")
        note("", " ".join([*each(f"{fleet}/hazards"), *each(f"{fleet}/imports", files="files/")]))
    note("fleets/F/", "components/VALVE/life-table trees/T/revisions/1/reference")
    return answers
