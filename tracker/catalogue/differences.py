"""A stored case as flat groups of values, and what differs between two cases."""

from typing import Any

from windbook.tracker.catalogue.case_outline import metric_text
from windbook.tracker.catalogue.cases import Case
from windbook.tracker.catalogue.columns import flatten
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.numbers import as_text, pretty_unit

DIFF_COLUMNS = ("section", "name", "a", "b", "unit", "change_percent")


def diff_rows(a: Case, b: Case) -> list[dict[str, Any]]:
    rows = []
    sections_a, sections_b = sections(a), sections(b)
    for section in ("case", "parameters", "metrics", "provenance"):
        first, second = sections_a[section], sections_b[section]
        for name in first | second:
            one, other = first.get(name), second.get(name)
            if one != other and name not in ("case_id", "attempt", "started_at", "finished_at", "seconds"):
                numeric = section == "metrics" and isinstance(one, float) and isinstance(other, float) and one
                change = 100 * (other - one) / abs(one) if numeric else None  # type: ignore[operator,arg-type]
                unit = (a.units | b.units).get(name.replace(".", "_"))
                rows.append(dict(zip(DIFF_COLUMNS, (section, name, one, other, unit, change), strict=True)))
    return rows


def readable_diff(a: Case, b: Case) -> list[dict[str, Any]]:
    """For people: each metric with its error, parameters in full, and files by name."""
    rows = []
    for row in diff_rows(a, b):
        name, change = row["name"], row["change_percent"]
        if row["section"] != "metrics":
            texts = [as_text(with_file_names(row[side], a.files | b.files), exact=True) for side in "ab"]
        elif name.endswith("_se") and name[:-3] in a.metrics | b.metrics:
            continue
        else:
            texts = [metric_text(case, name) for case in (a, b)]
        shown = {"unit": pretty_unit(row["unit"] or ""), "change_percent": change and float(f"{change:.3g}")}
        rows.append(row | dict(zip("ab", texts, strict=True)) | shown)
    return rows


def sections(case: Case) -> dict[str, dict[str, Any]]:
    """A case as flat groups of values. Its provenance is that of the attempt that gave its result."""
    settling = [attempt for attempt in case.attempts if attempt["status"] == case.status]
    about = {
        name: getattr(case, name)
        for name in ("case_id", "solver", "numerics_version", "superseded", "status")
    }
    provenance = dict(flatten(settling[-1], ".")) if settling else {}
    return {
        "case": about | ({"error": case.error} if case.error else {}),
        "parameters": dict(flatten(case.parameters, ".")),
        "metrics": case.metrics,
        "provenance": {name: value for name, value in provenance.items() if name not in ("status", "error")},
    }
