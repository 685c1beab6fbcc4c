import subprocess
import sys


def test_the_command_line_loads_nothing_heavy_until_a_command_needs_it():
    script = "import sys, app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert "app.commands.serve" in loaded
    heavy = {"alembic", "fastapi", "numba", "numpy", "psycopg", "pydantic", "scipy", "sqlalchemy"}
    assert not heavy & set(loaded)
