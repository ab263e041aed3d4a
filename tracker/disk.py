"""What windbook needs to know of a folder: whether it can be written, is a team's, or is on another machine."""

import os
import stat
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from windbook.solvers.base.errors import DISK_FULL

TEAM_FOLDER = stat.S_ISGID | stat.S_IWGRP
NETWORK_SYSTEMS = frozenset((
    "9p", "afpfs", "afs", "beegfs", "ceph", "cifs", "davfs", "gcsfuse", "glusterfs", "gpfs", "lustre", "nfs",
    "nfs4", "panfs", "rclone", "s3fs", "smb3", "smbfs", "sshfs", "vboxsf", "webdav", "wekafs",
))  # fmt: skip


def scratch_name() -> str:
    """For a file that is not yet whole. It is short, because Windows limits a path to 260 characters."""
    return f".{uuid.uuid4().hex[:16]}.partial"


def is_writable(folder: Path, name_length: int = 0) -> bool:
    """Found by trying, since permission bits say little on Windows and on network disks.

    With `name_length`, whether the system also takes a path that is so much longer than the folder's.
    """
    probe = folder / scratch_name().ljust(name_length, "_")
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        return error.errno in DISK_FULL
    return True


def share(path: Path) -> None:
    """In a folder that is set up for a group (setgid, and writable by it), let the group write, whatever the umask."""
    with suppress(OSError):
        if path.parent.stat().st_mode & TEAM_FOLDER == TEAM_FOLDER:
            mode = path.stat().st_mode
            path.chmod(stat.S_IMODE(mode) | (mode & stat.S_IRWXU) >> 3)


def make_folder(folder: Path) -> Path:
    """With its parents, each shared as the folder above it is."""
    if not folder.is_dir():
        if folder.parent != folder:
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        share(folder)
    return folder


def make_file(file: Path) -> Path:
    """An empty, shared file, unless it exists. SQLite and lock libraries would ignore the umask."""
    if not file.exists():
        make_folder(file.parent)
        with suppress(FileExistsError):
            file.touch(exist_ok=False)
            share(file)
    return file


def network_system(folder: Path) -> str | None:
    """The kind of network file system that holds a resolved path, or None for a local disk."""
    if os.name == "nt" and folder.drive.startswith("\\\\") and not folder.drive.endswith(":"):
        return "SMB"
    try:
        mounts = [
            mount for mount in psutil.disk_partitions(all=True) if folder.is_relative_to(mount.mountpoint)
        ]
    except OSError:
        return None
    # Of mounts on the same point, the last hides the others.
    mount = max(reversed(mounts), key=lambda one: len(one.mountpoint), default=None)
    if mount and "remote" in mount.opts.split(","):
        return "SMB"
    kind = mount.fstype.lower().removeprefix("fuse.") if mount else None
    return kind if kind in NETWORK_SYSTEMS else None
