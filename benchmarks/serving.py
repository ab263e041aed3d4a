"""An MLflow server on loopback, and a relay that puts it as far away as a team's would be."""

import socket
import socketserver
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue

import psutil
from commands import ENV

HOST = "127.0.0.1"


@contextmanager
def served(folder: Path, workspace: str) -> Iterator[str]:
    """The address at which `windbook ui` serves the workspace's store."""
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "windbook.cli", "--workspace", workspace, "ui", "--port", str(port)]
    with psutil.Popen(command, cwd=folder, env=ENV, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ui:
        try:
            if not ui.stdout.readline():
                raise RuntimeError("windbook ui failed")
            yield f"http://{HOST}:{port}"
        finally:
            for process in (*ui.children(recursive=True), ui):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


@contextmanager
def delayed(address: str, seconds: float) -> Iterator[str]:
    """Another address for the server, at which each answer arrives `seconds` late."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection((HOST, int(address.rpartition(":")[2]))) as server:
                threading.Thread(target=_carry, args=(server, self.request, seconds), daemon=True).start()
                _carry(self.request, server, 0.0)

    with socketserver.ThreadingTCPServer((HOST, 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        try:
            yield f"http://{HOST}:{relay.server_address[1]}"
        finally:
            relay.shutdown()


def _carry(source: socket.socket, target: socket.socket, seconds: float) -> None:
    """Reading goes on while earlier bytes wait, so that an answer in several pieces is late only once."""
    pieces: SimpleQueue[tuple[float, bytes]] = SimpleQueue()

    def read() -> None:
        with suppress(OSError):
            while piece := source.recv(2**16):
                pieces.put((time.perf_counter() + seconds, piece))
        pieces.put((0.0, b""))

    threading.Thread(target=read, daemon=True).start()
    with suppress(OSError):
        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while (item := pieces.get())[1]:
            time.sleep(max(0.0, item[0] - time.perf_counter()))
            target.sendall(item[1])
        target.shutdown(socket.SHUT_WR)
