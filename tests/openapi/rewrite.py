"""Rewrites docs/openapi.json from the code, unless that would break a client."""

import argparse
import json
import sys
from pathlib import Path

from app.main import create_app
from tests.openapi.breaking import breaking_changes

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"
COMMAND = ".venv/bin/python -m tests.openapi.rewrite"


def rewrite(path, document, *, force=False):
    if not force and (broken := breaking_changes(json.loads(path.read_bytes()), document)):
        sys.exit("\n".join([*broken, "These break clients. Undo them, or add --force."]))
    path.write_text(json.dumps(document, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(COMMAND, description=__doc__)
    parser.add_argument("--force", action="store_true", help="accept breaking changes")
    force = parser.parse_args().force
    # Nothing connects to the database.
    rewrite(DOCUMENT, create_app("postgresql://").openapi(), force=force)
