"""Sessions, the embedded PostgreSQL, migrations and the job queue."""
