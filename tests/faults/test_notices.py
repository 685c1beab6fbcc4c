"""Whatever shows an assessed figure says so when it is stale or its tree has failed."""

import asyncio
import csv
import io
import re

import psycopg
import pytest

from app.core.wording import scientific
from app.database import presence
from app.exports.registry import COMPONENT, FLEET, TREE
from tests.support.fleet_api import PAIR, ok
from tests.support.installation import ask
from tests.support.pages import crawl, kind_of
from tests.support.server import wait_until

BANNER = re.compile(r'<div id="backlog".*?</div>', re.DOTALL)
NOTICE = re.compile("out of date|recalculating|cannot be assessed|a past figure", re.IGNORECASE)
# They show what was once so, each figure with its date.
HISTORY = re.compile(r"/audit|/exports/assessments\.")
EXPORTS = [
    f"{owner.path.format(fleet='F', tree='T', component='PUMP')}/exports/{export.name}.csv"
    for owner in (FLEET, TREE, COMPONENT)
    for export in owner.exports
]


@pytest.fixture
def breached(worn, sign_in):
    sign_in("engineer")
    worn.with_b(1e-3)
    worn.api.mitigate(worn.api.alerts(state="open")[0]["id"])
    return worn.api


def view_of(address):
    """Other parameters only filter, sort or fill in a form."""
    route, parameters = kind_of(address)
    return route, parameters & {"cell", "rates"}


def figures_of(assessment):
    return {each["probability"] for each in [assessment["top"], *assessment["aircraft"]]}


def notices_by_page(figures, pages):
    """Of those that hold one of the figures, which none does by chance. Less the common banner."""
    return {
        address: len(NOTICE.findall(BANNER.sub("", page)))
        for address, page in pages.items()
        if any(scientific(figure) in page for figure in figures) and not HISTORY.search(address)
    }


def assert_all_say_so(client, figures, while_current):
    notices = notices_by_page(figures, {each: client.get(each).text for each in while_current})
    assert len(notices) > 12
    assert [page for page, count in notices.items() if count <= while_current[page]] == []

    marks = {}
    for address in (each for each in EXPORTS if not HISTORY.search(each)):
        export = client.get(address)
        assert export.status_code in (200, 422), address  # A study of a failed tree is refused.
        for row in csv.DictReader(io.StringIO(export.text if export.is_success else "")):
            if set(map(repr, figures)) & set(row.values()):
                marks.setdefault(address, set()).add(row.get("up_to_date"))
    assert len(marks) > 4
    assert marks == {address: {"no"} for address in marks}


def test_every_page_and_export_with_a_stale_or_failed_figure_says_so(
    breached, client, database_url
):
    figures = figures_of(breached.assessed())
    while_current = notices_by_page(figures, crawl(client, same=view_of, files=False))

    ok(breached.remove(date="2025-12-01", position="R"))
    assert_all_say_so(client, figures, while_current)

    ok(breached.upload("T", PAIR.replace("1e-5,1 h", ",")))
    # Or the old revision might be assessed once more, and give other figures to look for.
    ask(database_url, "DELETE FROM procrastinate_jobs WHERE task_name = 'assess_fleet'")
    breached.work()
    assert breached.get("trees/T/assessment")["status"] == "blocked"
    assert_all_say_so(client, figures, while_current)


def test_a_long_wait_or_a_missing_worker_is_said_more_strongly(
    fleet, new_fleet, client, sign_in, database_url
):
    def said(address):
        banner = BANNER.search(client.get(address).text)
        return banner and " ".join(re.sub("<.*?>", "", banner[0]).split())

    async def with_a_worker(look):
        async with await psycopg.AsyncConnection.connect(database_url, autocommit=True) as held:
            await presence.register_worker(held, None)
            return look()

    def go_back(interval):
        for table, column in (("trees", "stale_since"), ("audit_entries", "at")):
            change = f"UPDATE {table} SET {column} = {column} - interval '{interval}'"
            ask(database_url, f"SET session_replication_role = replica; {change}")

    sign_in("viewer")
    new_fleet("OTHER")
    fleet.work()
    go_back("1 day")
    assert said("/") is None

    ok(fleet.remove())
    for address in ("/", "/fleets/f", "/fleets/F/trees/T/cut-sets", "/fleets/F/removals"):
        assert said(address).startswith("Assessments have stopped: no worker is running. Figures")
    assert said("/fleets/OTHER") is None
    assert asyncio.run(with_a_worker(lambda: said("/"))) == ""

    go_back("5 min")
    assert asyncio.run(with_a_worker(lambda: said("/"))).startswith("Assessments are 5 minutes")

    fleet.work()
    assert said("/") is None
    ask(database_url, "UPDATE standings SET attempted_on = attempted_on - 2")
    wait_until(lambda: "no worker is running" in said("/fleets/F"))
