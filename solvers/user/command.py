"""Any program as a solver: each case fills the templates in a scratch folder, runs it, and reads what it wrote."""

import locale
import os
import re
import shutil
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from windbook.solvers.base.errors import DISK_FULL, InputError, ParameterError, WindbookError, suggest
from windbook.solvers.base.notices import NoticeKind, collecting
from windbook.solvers.base.protocol import Failure, Result, with_notices
from windbook.solvers.user import templates
from windbook.solvers.user.code import Code, write_files
from windbook.solvers.user.command_table import Command, used_places
from windbook.solvers.user.keys import PARAMETERS, Given, case_model, given_fields, table_model
from windbook.solvers.user.mentions import review_mentions
from windbook.solvers.user.outputs import InferringSolver, LoggedFailure, infer
from windbook.solvers.user.process_tree import run_program

LOG_START, LOG_END = 16 * 1024, 112 * 1024
CAUSE_LINES, CAUSE_CHARACTERS = 8, 1200
# Windows hands a batch file's arguments to cmd.exe, which cannot be made to take these as text.
_NOT_FOR_BATCH_FILES = re.compile(r'[&|<>^%!"\r\n]')

PARAMETER_UNUSED = NoticeKind(
    "parameter-unused",
    "A key of a `command` campaign appears in no template and in no argument, so the program never sees it.",
    "Write it as `{{name}}` where the program needs it, and list that file in `command.templates`.",
)


class CommandSolver(InferringSolver):
    def __init__(self, code: Code, given: Given | None) -> None:
        self.command = Command.model_validate({**code.entry, "timeout": code.hints.get("timeout")})
        self.name = self.command.name
        self._code, self._files = code, code.files
        if given is None:
            self._program = _find_program(self.command.run[0], code.files)
            self.parameters = case_model({}, open=True)
            return
        used = self._check_places(given)
        tables = {name: given.get(name, {}) for name in sorted(used)}
        self.parameters = case_model(
            {name: (table_model(name, given_fields(name, keys)), ...) for name, keys in tables.items()},
            open=False,
        )

    def _check_places(self, given: Given) -> set[str]:
        """Every place must have a key. Returns the tables that are in use."""
        keys = [f"{table}.{name}" for table, names in given.items() for name in names]
        short = [key.removeprefix(f"{PARAMETERS}.") for key in keys]
        used = used_places(self._code)
        for name, where in used.items():
            if templates.full_key(name) not in keys:
                hint = suggest(name, short) if short else "give it under [parameters] or [sweep]"
                if not hint.startswith("did"):
                    hint += f", or write {templates.BRACES} for braces that are meant as text"
                raise ParameterError(where, f"{{{{{name}}}}} has no value in the campaign; {hint}")
        wanted = set(map(templates.full_key, used))
        tables = {PARAMETERS, *(key.partition(".")[0] for key in wanted)}
        for key, name in zip(keys, short, strict=True):
            if key not in wanted and key.partition(".")[0] in tables:
                PARAMETER_UNUSED.notify(self._unused(key, name))
        return tables

    def _unused(self, key: str, name: str) -> str:
        for file, content in self._files.items():
            if f"{{{{{name}}}}}".encode() in content:
                return (
                    f"{key} is not filled into {file}, which is copied as it is; list it in command.templates"
                )
        return f"{key} never reaches the program; write {{{{{name}}}}} in command.run or in command.templates"

    def solve(self, cases: Sequence[Any]) -> Iterator[Result | Failure]:
        for case in cases:
            values = {f"{table}.{name}": value for table, keys in case for name, value in keys.items()}
            with (
                tempfile.TemporaryDirectory(prefix="case-", ignore_cleanup_errors=True) as folder,
                tempfile.TemporaryFile() as output,
            ):
                answer = self._answer(values, Path(folder), output)
                yield with_notices(answer, review_mentions(self._code, Path(folder)))

    def _answer(self, values: Mapping[str, Any], folder: Path, output: IO[bytes]) -> Result | Failure:
        from windbook.solvers.user.command_results import read_outputs

        command, program = self.command, self.command.run[0]
        filled = {name: templates.filled(self._files[name], values) for name in command.templates}
        write_files({**self._files, **filled}, folder)
        for name in command.outputs:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            status = run_program(self._arguments(values, folder), folder, output, command.timeout)
        except OSError as error:
            if error.errno in DISK_FULL:
                raise
            return Failure(
                f"{program} cannot be started: {error.strerror}; name its interpreter first in command.run"
            )
        log = _read_log(output)
        if status != 0:
            return _failure(f"{program} {_ending(status, command.timeout)}", log)
        try:
            with collecting() as notices:
                result = infer(read_outputs(command, folder), log)
        except WindbookError as error:
            return _failure(str(error), log)
        return replace(result, notices=[*notices, *result.notices])

    def _arguments(self, values: Mapping[str, Any], folder: Path) -> list[str]:
        program = folder / self._program
        if not os.path.isabs(self._program):
            program.chmod(0o755)
        arguments = [templates.fill(argument, values) for argument in self.command.run[1:]]
        if program.suffix.lower() in (".bat", ".cmd") and any(map(_NOT_FOR_BATCH_FILES.search, arguments)):
            raise InputError(
                'a batch file cannot take & | < > ^ % ! or " as text; pass the value in a template'
            )
        return [str(program), *arguments]


def _find_program(program: str, files: Mapping[str, bytes]) -> str:
    """Among the copied files, on the PATH, or beside this Python. Its absence is the machine's fault, not a case's."""
    if program.removeprefix("./") in files:
        return program.removeprefix("./")
    path = os.pathsep.join([*os.get_exec_path(), os.path.dirname(sys.executable)])
    if found := shutil.which(os.path.expanduser(program), path=path):
        return os.path.abspath(found)
    raise InputError(
        f"command.run: there is no program {program} on {socket.gethostname()}; put it on the PATH or give its "
        "full path, then repeat the command"
    )


def _ending(status: int | None, timeout: float | None) -> str:
    if status is None:
        return (
            f"was stopped after the timeout of {timeout:g} s; raise command.timeout, and use --retry-failed"
        )
    return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"


def _read_log(output: IO[bytes]) -> str:
    """A long output keeps its start and its end."""
    size = output.seek(0, os.SEEK_END)
    output.seek(0)
    content = output.read(LOG_START)
    if (skipped := size - LOG_START - LOG_END) > 0:
        content += f"\n[{skipped:,} bytes left out]\n".encode()
        output.seek(size - LOG_END)
    text = "".join(map(_decoded, (content + output.read(LOG_END)).splitlines(keepends=True)))
    # Colours and cursor movements would act on the terminal that shows the log.
    text = re.sub(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]", "", text)
    return re.sub(r"\r\n?", "\n", text)


def _decoded(line: bytes) -> str:
    """On Windows, most programs write in the system's code page."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), errors="replace")


def _failure(cause: str, log: str) -> Failure:
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    end = " | ".join(lines[-CAUSE_LINES:])[-CAUSE_CHARACTERS:]
    return LoggedFailure(f"{cause}. Its output ends: {end}" if end else cause, log=log)
