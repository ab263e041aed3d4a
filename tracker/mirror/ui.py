"""Where to look at a campaign: on a team's server, or in the workspace's own store, served on loopback."""

import os
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from sqlalchemy import select

from windbook.solvers.base.errors import InputError, WindbookError, log
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.disk import make_file, make_folder
from windbook.tracker.mirror import location
from windbook.tracker.mirror.driver import Figures, Mirror, MirrorError
from windbook.tracker.progress import Progress
from windbook.tracker.redaction import redact
from windbook.tracker.workspace import Workspace

HOST, PORT = "127.0.0.1", 5000
START_SECONDS = 300
# Background jobs take the server from 0.5 GB to 3.5 GB, and the mirror uses none.
LEAN = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}


def server_address(workspace: Workspace) -> str | None:
    """That of the team's server, with no user or password. None for a store that windbook serves itself."""
    parts = urlsplit(workspace.settings.tracking_uri or "")
    if parts.scheme not in ("http", "https"):
        return None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"


def announce_page(mirror: Mirror, campaign: str) -> None:
    """Say where to look at the campaign that has just been mirrored."""
    workspace = mirror.workspace
    if address := server_address(workspace):
        log.info("In MLflow: %s%s", address, mirror.last_page)
    else:
        option = f" --workspace {shlex.quote(str(workspace.root))}" * (
            workspace.root != Path("windbook-data").resolve()
        )
        command = f"windbook ui {shlex.quote(campaign)}{option}"
        log.info("In MLflow, after `%s`: http://%s:%s%s", command, HOST, PORT, mirror.last_page)


def show(
    workspace: Workspace,
    wanted: Sequence[str],
    port: int,
    figures: Figures,
    progress: Progress,
    on_ready: Callable[[str], None],
) -> None:
    """Give `on_ready` the address of the campaigns, by default the one that was run last.

    A store that is no team's server is first brought up to date, and then served until interrupted.
    """
    address = server_address(workspace)
    if not address and _answers(port):
        raise InputError(f"port {port} is in use; stop that program, or choose another with --port")
    if not address and not workspace.exists:
        raise InputError(
            f"there is nothing to show in {workspace.root}; name your workspace with --workspace"
        )
    with workspace.catalogue.read() as connection:
        latest = select(schema.revisions.c.campaign).order_by(schema.revisions.c.used_at.desc()).limit(1)
        campaigns = campaign_names(connection, wanted) if wanted else list(connection.scalars(latest))
    page = ""
    with Mirror(workspace) as mirror:
        try:
            for name in () if workspace.settings.tracking_uri else campaigns:
                mirror.catch_up(name, figures, progress)
            page = mirror.page(campaigns)
        except MirrorError as error:
            log.warning("%s", error)
    if address:
        on_ready(address + page)
    else:
        _serve(workspace, port, lambda: on_ready(f"http://{HOST}:{port}{page}"))


def _serve(workspace: Workspace, port: int, on_ready: Callable[[], None]) -> None:
    folder = make_folder(workspace.mlflow_folder)
    options = f"--app-name windbook --host {HOST} --port {port} --workers 1"
    command = [sys.executable, "-P", "-m", "mlflow", "server", *options.split()]
    # Passed in the environment, which keeps any password out of the list of processes.
    uri = workspace.settings.tracking_uri or location.store_uri(location.store_file(folder))
    env = {**os.environ, **location.QUIET_MLFLOW, **LEAN, "MLFLOW_BACKEND_STORE_URI": uri}
    with make_file(folder / "ui.log").open("wb") as output:
        here = None if workspace.settings.tracking_uri else folder
        server = subprocess.Popen(
            command, cwd=here, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            if _answers(port):
                on_ready()
                server.wait()
            time.sleep(0.2)
        last = (folder / "ui.log").read_text("utf-8", "replace").strip().rpartition("\n")[2][:500]
        raise WindbookError(
            f"the MLflow server stopped or did not start: {redact(last)}. See {folder / 'ui.log'}"
        )
    finally:
        _stop(server.pid)
        server.wait()
        location.settle(location.store_file(folder))


def _answers(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False


def _stop(pid: int) -> None:
    """MLflow's launcher does not pass signals on to the server that it starts."""
    with suppress(psutil.NoSuchProcess):
        launcher = psutil.Process(pid)
        offspring = launcher.children(recursive=True)
        for process in (*offspring, launcher):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(offspring, timeout=1)
