import sys

import pytest

from app.cli import main


@pytest.fixture
def run_command(monkeypatch, capsys):
    """Runs a command in an 80-column terminal; gives its exit status, output and errors."""

    def run(*arguments):
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys, "argv", ["cutwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
