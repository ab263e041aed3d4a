"""A case keeps its numbers for as long as it keeps its id, and loses its id only to a listed correction."""

import json
import math
import tomllib
from pathlib import Path

import pytest
from released.golden import CAMPAIGNS, answers

HERE = Path(__file__).parent
RELEASES = {path.stem.removeprefix("golden-"): path for path in sorted(HERE.glob("golden-*.json"))}
RELATIVE = 1e-6
ROUND_OFF = 1e-10


def agree(old, new, scale=0.0):
    """`scale` is the size of the numbers that a small one is the difference of."""
    if old is None or new is None:
        return all(value is None or math.isnan(value) for value in (old, new))
    return math.isclose(old, new, rel_tol=RELATIVE, abs_tol=max(ROUND_OFF, RELATIVE * abs(scale or 0.0)))


def differences(old, new):
    for group in ("metrics", "first_sample"):
        for name, value in old[group].items():
            scale = old["metrics"].get(name.removesuffix("_se").replace("residual_", "peak_"))
            if not agree(value, found := new[group].get(name), scale):
                yield f"{group} {name} was {value} and is {found}"
    for name, outline in old["curves"].items():
        found, scales = new["curves"].get(name), [0, 0] + [outline[2]] * (len(outline) - 2)
        if found is None or not all(map(agree, outline, found, scales)):
            yield f"curve {name} was {outline} and is {found}"


def faults(golden, found, corrected):
    for name in corrected.keys() - golden.keys():
        yield f"{name}: listed as corrected, but no golden case"
    for name, old in golden.items():
        if name not in found:
            yield f"{name}: no longer solved"
        elif found[name]["case_id"] != old["case_id"]:
            if not corrected.get(name, "").strip():
                yield f"{name}: has a new id; if a correction gave it one, list it in corrected/ with the reason"
        elif name in corrected:
            yield f"{name}: listed as corrected, but has the same id"
        else:
            yield from (f"{name}: {difference}" for difference in differences(old, found[name]))


@pytest.mark.parametrize("solver", CAMPAIGNS)
def test_released_cases_give_the_released_numbers(solver, tmp_path):
    file = HERE / "corrected" / f"{solver}.toml"
    corrected = tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    assert RELEASES and corrected.keys() <= RELEASES.keys()
    found, problems = answers(solver, tmp_path), []
    for release, path in RELEASES.items():
        golden = json.loads(path.read_text(encoding="utf-8")).get(solver, {})
        problems += [f"{release} {fault}" for fault in faults(golden, found, corrected.get(release, {}))]
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize(
    ("change", "corrected", "fails"),
    [
        ({"metrics": {"std": 1 + 1e-8, "mean": 1e-15, "later": 5.0}}, {}, False),
        ({"metrics": {"std": 1 + 1e-5, "mean": 0.0}}, {}, True),
        ({"metrics": {"std": 1.0}}, {}, True),
        ({"case_id": "b"}, {}, True),
        ({"case_id": "b"}, {"case": ""}, True),
        ({"case_id": "b", "metrics": {}}, {"case": "It was wrong."}, False),
        ({}, {"case": "It was wrong."}, True),
        ({}, {"other": "It was wrong."}, True),
    ],
)
def test_the_comparison(change, corrected, fails):
    case = {"case_id": "a", "metrics": {"std": 1.0, "mean": 0.0}, "first_sample": {}, "curves": {}}
    assert bool(list(faults({"case": case}, {"case": case | change}, corrected))) == fails
