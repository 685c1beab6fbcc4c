import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.server import process_environment

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="needs curl and jq")
def test_each_example_prints_what_the_guide_says(server, database_url):
    guide = (ROOT / "docs/tasks/integration.md").read_text()
    examples = re.findall(r"```sh\n(.*?)```\n```text\n(.*?)```", guide, re.DOTALL)
    assert len(examples) == guide.count("```sh") > 0
    script = "set -euo pipefail\n" + "echo ---\n".join(commands for commands, _ in examples)

    settings = {
        "CUTWATCH_DATABASE_URL": database_url,
        "SERVER": server.url.rstrip("/"),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "127.0.0.1",
    }
    run = subprocess.run(
        ["bash", "-c", script],
        env=process_environment(settings),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=180,
    )

    assert run.stdout.split("---\n") == [printed for _, printed in examples], run.stderr
    assert run.returncode == 0, run.stderr
