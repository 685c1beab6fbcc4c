"""Runs typst in a subprocess, since it never frees the memory that a report took."""

import re
import subprocess
import sys
from threading import Lock

from app.kit.resources import resource_folder

_MAX_SECONDS = 300
# Beyond Latin, Greek, Cyrillic and the symbols that stand among them.
_OTHER_SCRIPT = re.compile(r"[^\x00-\u052f\u1e00-\u2bff]")
_one_at_a_time = Lock()


def typeset(document: str) -> bytes:
    """Return the PDF for a document, given as the JSON that `report.typ` reads."""
    with _one_at_a_time:
        # Its own session: Ctrl-C is not to make a scheduled report fail.
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=document.encode(),
            capture_output=True,
            timeout=_MAX_SECONDS,
            start_new_session=True,
        )
    if done.returncode:
        raise RuntimeError(f"typst ended with status {done.returncode}: {done.stderr.decode()}")
    return done.stdout


def _compile(document: str) -> bytes:
    import typst

    return typst.compile(
        resource_folder("templates") / "reports" / "report.typ",
        font_paths=[resource_folder("static") / "vendor" / "inter"],
        # Only where Inter would print boxes, so that other reports are alike on every machine.
        ignore_system_fonts=not _OTHER_SCRIPT.search(document),
        sys_inputs={"document": document},
        # Accessibility tags make the file about three times as large.
        pdf_tags=False,
    )


if __name__ == "__main__":
    sys.stdout.buffer.write(_compile(sys.stdin.buffer.read().decode()))
