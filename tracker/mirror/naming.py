"""Names for runs. MLflow shows about 20 characters of one, so those must tell a revision's runs apart."""

import json
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, select

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.columns import Column, flatten
from windbook.tracker.catalogue.database import stream
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.mirror.outline import varied_names
from windbook.tracker.numbers import is_number, pretty_unit

SHOWN = 20
MAX_NAME = 200
MAX_COMPARED = 50_000
SEPARATORS = "_- ./\\"


class Subject(NamedTuple):
    """A case to name. `values` are those of the revision's varied keys."""

    case_id: str
    title: str
    values: tuple[Any, ...]


class Key(NamedTuple):
    """A varied key, by the last part of its name."""

    name: str
    unit: str = ""


Namer = Callable[[Subject], str]


def settings_of(parameters: str, labels: str, files: Mapping[str, str]) -> dict[str, Any]:
    """A case's labels and keys under their SQL names, with each file called by its name."""
    settings = orjson.loads(labels) | dict(flatten(json.loads(parameters)))
    settings.pop("code_source", None)
    if "sha256:" in parameters:
        return {name: with_file_names(value, files) for name, value in settings.items()}
    return settings


def full_title(campaign: str, revision: int, title: str) -> str:
    return (title or campaign)[:MAX_NAME] + (f" (revision {revision})" if revision > 1 else "")


def revision_namer(
    connection: Connection, revision: Any, files: Mapping[str, str], columns: Mapping[str, Column]
) -> Namer:
    members, cases, varied = schema.members, schema.cases, json.loads(revision.varied)
    query = select(cases.c.case_id, members.c.title, cases.c.parameters, members.c.labels)
    query = query.join_from(members, cases, members.c.case_key == cases.c.key)
    query = query.where(members.c.revision_key == revision.key).order_by(members.c.case_key)
    names = varied_names(revision)
    subjects = [
        Subject(case_id, title, tuple(map(settings_of(parameters, labels, files).get, names)))
        for rows in stream(connection, query.limit(MAX_COMPARED + 1), 1000)
        for case_id, title, parameters, labels in rows
    ]
    keys = [
        Key(key.removesuffix(".preset").rpartition(".")[2], columns[name].unit if name in columns else "")
        for key, name in zip(varied, names, strict=True)
    ]
    return choose_namer(revision.campaign, revision.number, keys, subjects)


def choose_namer(campaign: str, revision: int, keys: Sequence[Key], subjects: Sequence[Subject]) -> Namer:
    """The most telling form that works: `speed=80`, `45° 32 m/s`, `model-3 biaxial 80`, or the id in front."""
    lead = f"r{revision} " * (revision > 1)
    columns = list(zip(*(one.values for one in subjects), strict=True))
    changing = [place for place, values in enumerate(columns) if any(value != values[0] for value in values)]

    def titled(subject: Subject) -> str:
        return full_title(campaign, revision, subject.title)

    def plain(subject: Subject) -> str:
        return (lead + (subject.title or campaign))[:MAX_NAME]

    # Each form comes with the most characters that it may take.
    forms: list[tuple[Namer, int]] = [(titled, SHOWN)] + [(plain, MAX_NAME)] * (not changing)
    needed = _independent(columns, changing)
    for parts in _shortenings(columns, changing) if changing else ():
        fewer = {place: parts[place] for place in needed}
        choices = [parts] + [fewer] * (needed != changing)
        forms += [
            (partial(_joined, lead, style, keys, one), SHOWN)
            for style in (_keyed, _with_unit)
            for one in choices
        ]
        forms.append((partial(_joined, lead, _bare, keys, fewer), MAX_NAME))
    for form, longest in forms if len(subjects) <= MAX_COMPARED else ():
        if _tells_apart(form, longest, subjects):
            return form
    return lambda subject: f"{subject.case_id[:6]} {forms[-1][0](subject)}"[:MAX_NAME]


def _independent(columns: list[Any], changing: list[int]) -> list[int]:
    """Without the numbers that follow from the numbers before them, as a speed factor does from its direction."""
    kept, numbers, known = [], list[Any](), 1
    for place in changing:
        if not all(map(is_number, columns[place])):
            kept.append(place)
        elif (count := len(set(zip(*numbers, columns[place], strict=True)))) > known:
            kept.append(place)
            numbers, known = [*numbers, columns[place]], count
    return kept


def _tells_apart(namer: Namer, longest: int, subjects: Sequence[Subject]) -> bool:
    seen = set()
    for name in map(namer, subjects):
        if len(name) > longest or name[:SHOWN] in seen:
            return False
        seen.add(name[:SHOWN])
    return True


def _joined(
    lead: str,
    style: Callable[[Key, Any, str], str],
    keys: Sequence[Key],
    parts: Mapping[int, Callable[[Any], str]],
    subject: Subject,
) -> str:
    values = subject.values
    words = (style(keys[place], values[place], part(values[place])) for place, part in parts.items())
    return (lead + " ".join(words))[:MAX_NAME]


def _keyed(key: Key, value: Any, word: str) -> str:
    return f"{key.name}={word}"


def _with_unit(key: Key, value: Any, word: str) -> str:
    if isinstance(value, bool):
        return key.name if value else f"no {key.name}"
    if not key.unit or not is_number(value):
        return word
    return f"{word}°" if key.unit == "deg" else f"{word} {pretty_unit(key.unit)}"


def _bare(key: Key, value: Any, word: str) -> str:
    return word


def _shortenings(columns: list[Any], changing: list[int]) -> Iterator[dict[int, Callable[[Any], str]]]:
    """Ways to write the values, each shorter than the one before."""
    texts = {place: sorted({one for one in columns[place] if isinstance(one, str)}) for place in changing}
    for digits, trim, letters in (
        (6, False, None),
        (6, True, None),
        (4, True, None),
        (3, True, 8),
        (3, True, 4),
    ):
        yield {
            place: partial(_word, digits, _short_texts(texts[place], letters) if trim else {})
            for place in changing
        }


def _short_texts(texts: list[str], letters: int | None) -> dict[str, str]:
    """Without the whole words with which all begin and end: of `run_045.csv` and `run_090.csv`, the numbers."""
    if len(texts) < 2:
        return {}
    start = _shared_start(texts)
    end = _shared_start([text[start:][::-1] for text in texts])
    short = {text: text[start : len(text) - end] or text for text in texts}
    cut = {text: rest[:letters] for text, rest in short.items()}
    return cut if len(set(cut.values())) == len(texts) else short


def _shared_start(texts: list[str]) -> int:
    """The length of the whole words with which all begin."""
    first, last = min(texts), max(texts)
    common = first[: next((place for place, letter in enumerate(first) if letter != last[place]), len(first))]
    return max(map(common.rfind, SEPARATORS)) + 1


def _word(digits: int, short: Mapping[str, str], value: Any) -> str:
    if isinstance(value, str):
        return short.get(value, value) or "-"
    if isinstance(value, float):
        return f"{float(f'{value:.{digits}g}'):g}".replace("e+0", "e").replace("e-0", "e-")
    if isinstance(value, list):
        return ",".join(_word(digits, short, one) for one in value)
    return "-" if value is None else json.dumps(value)


def sort_key(values: Sequence[Any]) -> str:
    """Text that sorts as the values do, one after another. MLflow can order runs by only one column."""
    return " ".join(map(_sortable, values))[:MAX_NAME]


def _sortable(value: Any) -> str:
    if not isinstance(value, int | float):
        return value if isinstance(value, str) else json.dumps(value)
    (bits,) = struct.unpack(">Q", struct.pack(">d", value + 0.0))
    return f"{(bits ^ (2**64 - 1) if value < 0 else bits | 2**63) >> 20:011x}"
