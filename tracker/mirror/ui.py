"""Serves the workspace's own MLflow store on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from windbook.solvers.base.errors import InputError, WindbookError
from windbook.tracker.mirror import location
from windbook.tracker.mirror.process import Mirror
from windbook.tracker.workspace import Workspace

HOST = "127.0.0.1"
START_SECONDS = 300
# Background jobs take the server from 0.5 GB to 3.5 GB, and the mirror uses none.
LEAN = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}


def serve(workspace: Workspace, port: int, on_ready: Callable[[str], None]) -> None:
    """Blocks until interrupted. `on_ready` gets the address once the server answers."""
    if _answers(port):
        raise InputError(f"port {port} is in use; stop that program, or choose another with --port")
    with Mirror(workspace) as mirror:
        experiment = mirror.newest_experiment()
    # MLflow's front page starts in a mode for language models, in which experiments show no runs.
    page = f"/#/experiments/{experiment}/runs?workflowType=machine_learning" if experiment else ""
    folder = workspace.mlflow_folder
    command = [
        sys.executable,
        "-P",
        "-m",
        "mlflow",
        "server",
        "--host",
        HOST,
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    # Passed in the environment, which keeps any password out of the list of processes.
    uri = workspace.settings.tracking_uri or location.store_uri(location.store_file(folder))
    env = {**os.environ, **location.QUIET_MLFLOW, **LEAN, "MLFLOW_BACKEND_STORE_URI": uri}
    folder.mkdir(exist_ok=True)
    with (folder / "ui.log").open("wb") as log:
        here = None if workspace.settings.tracking_uri else folder
        server = subprocess.Popen(
            command, cwd=here, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            if _answers(port):
                on_ready(f"http://{HOST}:{port}{page}")
                server.wait()
            time.sleep(0.2)
        raise WindbookError(f"the MLflow server stopped or did not start; see {folder / 'ui.log'}")
    finally:
        _stop(server.pid)
        server.wait()


def _answers(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False


def _stop(pid: int) -> None:
    """MLflow's launcher does not pass signals on to the server that it starts."""
    with suppress(psutil.NoSuchProcess):
        launcher = psutil.Process(pid)
        for process in (*launcher.children(recursive=True), launcher):
            with suppress(psutil.NoSuchProcess):
                process.kill()
