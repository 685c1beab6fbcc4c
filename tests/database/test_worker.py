import sys

import psutil
import pytest
from sqlalchemy import text

from app.database import sessions
from app.database.embedded import EmbeddedDatabase
from app.database.migrate import migrate
from app.database.queue import ANALYSIS_QUEUE, ASSESSMENT_QUEUE, enqueue
from tests.support.server import in_background, wait_until


class Job:
    def __init__(self, path, queue_name, lock, held):
        self.path = path
        if not held:
            self.release()
        with sessions.transaction() as session:
            enqueue(session, "gated", queue_name=queue_name, lock=lock, path=str(path))

    def release(self):
        self.path.with_suffix(".open").touch()

    def starts(self):
        record = self.path.with_suffix(".started")
        return len(record.read_text()) if record.exists() else 0

    def done(self):
        return self.path.with_suffix(".done").exists()


@pytest.fixture
def add_job(tmp_path):
    def add(name, queue_name=ASSESSMENT_QUEUE, *, lock=None, held=False):
        return Job(tmp_path / name, queue_name, lock, held)

    return add


def worker(url):
    return in_background([sys.executable, "-m", "tests.support.gated_worker", url], {})


def no_job_is_left():
    with sessions.transaction() as session:
        return session.scalar(text("SELECT count(*) = 0 FROM procrastinate_jobs"))


def test_long_analyses_delay_neither_assessments_nor_stopping(database_url, add_job):
    analyses = [add_job(name, ANALYSIS_QUEUE, held=True) for name in "ab"]
    with worker(database_url) as running:
        wait_until(analyses[0].starts)
        wait_until(add_job("assessment").done)

    assert running.process.returncode == 0
    assert not analyses[0].done()


def test_only_the_job_of_a_killed_worker_runs_again_and_within_30_s(database_url, add_job):
    abandoned = add_job("abandoned", lock="fleet", held=True)
    behind_it = add_job("behind", lock="fleet")
    with worker(database_url) as killed:
        wait_until(abandoned.starts)
        with worker(database_url):
            killed.process.kill()
            slow = add_job("slow", ANALYSIS_QUEUE, held=True)
            wait_until(slow.starts)
            abandoned.release()

            wait_until(behind_it.done, seconds=30)

            with sessions.transaction() as session:
                attempts = "SELECT attempts FROM procrastinate_jobs WHERE queue_name = 'analysis'"
                assert session.scalar(text(attempts)) == 0
            slow.release()
            wait_until(no_job_is_left)

    assert (abandoned.starts(), abandoned.done()) == (2, True)


def test_work_goes_on_after_the_database_is_killed_in_mid_job(tmp_path, add_job):
    database = EmbeddedDatabase(tmp_path / "data", durable=False)
    with database.running() as url:
        migrate(url)
        sessions.configure(url)
        interrupted = add_job("interrupted", lock="fleet", held=True)
        with worker(url) as running:
            wait_until(interrupted.starts)
            pid = (database.folder / "postgres/postmaster.pid").read_text().split()[0]
            postmaster = psutil.Process(int(pid))
            backends = postmaster.children()
            postmaster.kill()
            psutil.wait_procs(backends, timeout=1)
            interrupted.release()
            running.wait_for_output("The database interrupted a job")

            database.restart_if_down()

            wait_until(interrupted.done)
            wait_until(add_job("later", lock="fleet").done, seconds=30)
            wait_until(add_job("analysis", ANALYSIS_QUEUE).done, seconds=30)
            wait_until(no_job_is_left)
