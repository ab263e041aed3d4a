"""A stored case as people read it, in a terminal or a notebook: groups of values with their units and errors."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from windbook.tracker.catalogue.cases import Case
from windbook.tracker.catalogue.columns import flatten
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.numbers import as_text, is_number, noise_floors, pretty_unit, with_error


class Line(NamedTuple):
    name: str
    value: str
    meaning: str = ""


def outline(case: Case) -> tuple[dict[str, list[Line]], dict[str, list[Line]]]:
    """The groups that matter most, and then the details. None is empty."""
    defined = [
        name for name, value in case.metrics.items() if value is not None and not _is_error(case, name)
    ]
    headline = [name for name in case.headline if name in defined] or defined
    leading = {
        "Case": _identity(case),
        "Notices": [Line(notice.code, notice.text) for notice in case.notices],
        "Results": _metrics(case, headline),
        "Tags": [Line(name, value) for name, value in case.tags.items()],
        "Notes": [Line(f"{_time(note['created_at'])} {note['author']}", note["text"]) for note in case.notes],
    }
    details = {
        "Further results": _metrics(case, [name for name in defined if name not in headline]),
        **_parameters(case),
        "Provenance": _provenance(case),
    }
    return _filled(leading), _filled(details)


def metric_text(case: Case, name: str) -> str:
    """Rounded to its standard error."""
    value = case.metrics.get(name)
    return with_error(value, case.metrics.get(f"{name}_se")) if isinstance(value, float) else as_text(value)


def _filled(groups: dict[str, list[Line]]) -> dict[str, list[Line]]:
    return {title: lines for title, lines in groups.items() if lines}


def _is_error(case: Case, name: str) -> bool:
    return name.endswith("_se") and name[:-3] in case.metrics


def _identity(case: Case) -> list[Line]:
    lines = [
        Line("id", case.case_id),
        Line("solver", f"{case.solver}, numerics version {case.numerics_version}"),
        Line("status", case.status + ", superseded by a correction" * case.superseded),
        *[Line("error", case.error or "")] * bool(case.error),
    ]
    for held in case.campaigns:
        labels = (f"{name}={as_text(value)}" for name, value in held["labels"].items())
        revision = f"revision {held['revision']}" + " (not the current one)" * (not held["current"])
        about = f"{held['campaign']}, {revision}: {held['title']}".removesuffix(": ")
        lines += [Line("campaign", about), *[Line("labels", ", ".join(labels))] * bool(held["labels"])]
    return lines


def _metrics(case: Case, names: Iterable[str]) -> list[Line]:
    sizes = {name: abs(value) for name, value in case.metrics.items() if isinstance(value, float)}
    noise = [name for name, floor in noise_floors(sizes, case.units).items() if sizes[name] < floor]
    return [
        Line(
            name,
            _with_unit(case, name, "0" if name in noise else metric_text(case, name)),
            case.meanings.get(name, ""),
        )
        for name in names
    ]


def _parameters(case: Case) -> dict[str, list[Line]]:
    groups: dict[str, list[Line]] = {}
    for key, value in flatten(case.parameters, "."):
        table, _, name = key.rpartition(".")
        text = as_text(with_file_names(value, case.files), exact=True)
        shown = (
            _with_unit(case, key.replace(".", "_"), text)
            if is_number(value) or isinstance(value, list)
            else text
        )
        groups.setdefault(f"[{table}]" if table else "Keys", []).append(Line(name, shown))
    return groups


def _with_unit(case: Case, column: str, text: str) -> str:
    return f"{text} {pretty_unit(case.units.get(column, ''))}".rstrip()


def _provenance(case: Case) -> list[Line]:
    lines = [
        Line(_time(one["finished_at"]), f"{one['status']} on {one.get('host')}, in {one['seconds']:.2g} s")
        for one in case.attempts
    ]
    settling: dict[str, Any] = next(
        (one for one in reversed(case.attempts) if one["status"] == case.status), {}
    )
    git = settling.get("git") or {}
    about = {
        "machine": ", ".join(filter(None, (settling.get("cpu"), settling.get("platform")))),
        "software": ", ".join(f"{name} {version}" for name, version in settling.get("versions", {}).items()),
        "git commit": (git.get("commit") or "") + ", with uncommitted changes" * bool(git.get("dirty")),
    }
    return lines + [Line(name, text) for name, text in about.items() if text]


def _time(stamp: str) -> str:
    return f"{stamp[:16].replace('T', ' ')} UTC"
