"""Sets up a checkout and runs something in it: `python3 bootstrap.py demo`, `test [--quick]`, or any windbook command.

It makes `.venv` and installs windbook there with uv. Later calls reinstall only if pyproject.toml changed.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def install(extras: str) -> None:
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing windbook into {VENV}", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, symlinks=os.name != "nt")
    if subprocess.call([PYTHON, "-c", "import uv"], stderr=subprocess.DEVNULL):
        subprocess.run([PYTHON, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "uv"], check=True
        )
    command = [
        PYTHON,
        "-m",
        "uv",
        "pip",
        "install",
        "--quiet",
        "--python",
        PYTHON,
        "--editable",
        f".{extras}",
    ]
    subprocess.run(command, check=True, cwd=ROOT)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("windbook needs Python 3.11 or later.")
    for_developers = arguments[:1] in (["test"], ["install"])
    # Without cached bytecode, every command would spend seconds compiling its imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        install("[dev]" if for_developers else "")
    except subprocess.CalledProcessError:
        sys.exit(
            "The installation failed; see the message above. On Debian or Ubuntu, install python3-venv first."
        )
    if for_developers and not (ROOT / ".dev" / "windbook" / "api").is_dir():
        print(
            "This clone has no symlinks, so mypy and import-linter fail. See CONTRIBUTING.md.",
            file=sys.stderr,
        )
    if arguments[:1] == ["install"]:
        return 0
    if for_developers:
        return subprocess.call(
            [
                PYTHON,
                "-m",
                "pytest",
                "-q",
                "-n",
                "logical",
                "--dist",
                "worksteal",
                "--maxprocesses",
                "4",
                *arguments[1:],
            ],
            cwd=ROOT,
        )
    status = subprocess.call([PYTHON, "-m", "windbook.cli", *arguments])
    if arguments[:1] == ["demo"]:
        activate = PROGRAMS / "activate"
        print(
            f"\nTo get the windbook command in this shell: {'' if os.name == 'nt' else '. '}{activate}",
            file=sys.stderr,
        )
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
