"""Runs assessment jobs one at a time, as a worker would."""

from app.monitor import jobs
from tests.support.installation import ask

_TAKE = """
    UPDATE procrastinate_jobs SET status = 'doing' WHERE id = (
        SELECT min(id) FROM procrastinate_jobs WHERE task_name = 'assess_fleet' AND status = 'todo'
    ) RETURNING id, (args ->> 'fleet_id')::int
"""


def take_job(database_url):
    """Mark the first waiting job as running, and return its id and its fleet's."""
    return ask(database_url, _TAKE)[0]


def run_next_job(database_url):
    job_id, fleet_id = take_job(database_url)
    try:
        jobs.assess_next_batch(job_id, fleet_id, heavy=False)
    finally:
        ask(database_url, "DELETE FROM procrastinate_jobs WHERE id = %s", job_id)


def stale(fleet):
    return {tree["tree"] for tree in fleet.get("status")["trees"] if not tree["up_to_date"]}
