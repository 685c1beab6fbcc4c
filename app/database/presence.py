"""Which workers are alive.

A worker holds an advisory lock, which PostgreSQL frees the moment that its process dies, and sends
heartbeats, which stop when it hangs or its machine is lost.
"""

from typing import Any

from psycopg import AsyncConnection

from app.database.sessions import PRESUMED_DEAD_SECONDS

HEARTBEAT_SECONDS = 1

_LOCK_SPACE = int.from_bytes(b"work")

# A condition on a row of procrastinate_workers.
IS_ALIVE = f"""(
    last_heartbeat > now() - interval '{PRESUMED_DEAD_SECONDS} s' AND id IN (
        SELECT objid::bigint FROM pg_locks JOIN pg_database ON pg_database.oid = database
        WHERE locktype = 'advisory' AND classid = {_LOCK_SPACE} AND datname = current_database()
    )
)"""
COUNT_WORKERS = f"SELECT count(*) FROM procrastinate_workers WHERE {IS_ALIVE}"


async def register_worker(connection: AsyncConnection[Any], worker_id: int | None) -> int:
    """Mark a worker as present while the connection lasts. Returns its id, a new one for None."""
    if worker_id is None:
        added = await connection.execute(
            "INSERT INTO procrastinate_workers DEFAULT VALUES RETURNING id"
        )
        [(worker_id,)] = await added.fetchall()
    # Shared, since the server may not yet have noticed that our last connection is gone.
    await connection.execute(
        "SELECT pg_advisory_lock_shared(%s::int, %s::int)", [_LOCK_SPACE, worker_id]
    )
    return int(worker_id)


async def send_heartbeat(connection: AsyncConnection[Any], worker_id: int) -> None:
    await connection.execute(
        "UPDATE procrastinate_workers SET last_heartbeat = now() WHERE id = %s", [worker_id]
    )
