"""Runs the command line as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

REFERENCE = Path(__file__).with_name("reference")


def command(workspace, *arguments):
    return [sys.executable, "-m", "windbook.cli", "--workspace", str(workspace), *map(str, arguments)]


def windbook(workspace, *arguments, expect=0, cwd=None, env=None):
    """Run one command and require its exit status, with no traceback."""
    done = subprocess.run(
        command(workspace, *arguments),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        cwd=cwd,
        env={**os.environ, **(env or {})},
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def rows(workspace, *arguments, **options):
    """The rows that a command prints, as dictionaries."""
    return json.loads(windbook(workspace, *arguments, "--format", "json", **options).stdout)
