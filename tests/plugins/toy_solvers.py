"""Third-party solvers that misbehave on request. TOY_* variables stand in for other releases of them."""

import os
import signal
import time
from pathlib import Path
from types import MappingProxyType
from typing import Literal

import numpy as np

from windbook.api import (
    Correction,
    Failure,
    InputFile,
    Metric,
    Notice,
    ParameterError,
    Result,
    Solver,
    Table,
    key,
    uniforms,
)


class Model(Table):
    x: float = key("A number", "m", ge=-1e9)
    gain: float = key("Multiplies the samples", default=1.0)
    mode: Literal["ok", "raise", "nan", "fail", "crash", "flaky", "print"] = key("What to do", default="ok")
    pause: float = key("Time to take", "s", default=0.0)
    text: str = key("Any text", default="")
    file: InputFile | None = key("Its length is a metric", default=None)
    if os.environ.get("TOY_NEW_KEY"):
        added: float = key("A key of a later release", default=7.0)

    def model_post_init(self, context):
        if self.x == 13:
            raise ParameterError("x", "13 is out of range; use another")


class Draws(Table):
    seed: int = key("Seed", default=1)
    samples: int = key("Samples", default=4, ge=1)


class Case(Table):
    model: Model
    sampling: Draws = Draws()


def is_corrected(case):
    return case.model.x > float(os.environ.get("TOY_CORRECTS_ABOVE", "-inf"))


class Toy(Solver):
    name = "toy"
    numerics_version = int(os.environ.get("TOY_VERSION", 1))
    parameters = Case
    presets = MappingProxyType({"model": {"small": {"x": 1}, "large": {"x": 80, "gain": 2}}})
    metrics = (
        Metric("square", "m2", "x squared"),
        Metric("draw", "m", "x plus noise", sampled=True),
        Metric("size", "", "Bytes in the file", dtype=int, optional=True),
        *[Metric("cube", "m3", "A metric of a later release")] * ("TOY_NEW_METRIC" in os.environ),
    )
    if "TOY_CORRECTS_ABOVE" in os.environ:
        corrections = (Correction(2, "Large squares were halved.", is_corrected),)
    queries = Path(__file__).with_name("toy_queries")
    curves = (Metric("ramp", "m", "x times the position"),)

    def review_case(self, case, *, reliability):
        if case.model.x < 0:
            yield Notice("toy-negative", f"x is {case.model.x:g}, below zero; set model.x")

    def cost(self, case):
        return 10 * case.model.pause or None

    def solve(self, cases):
        return [self.answer(case) for case in cases]

    def answer(self, case):
        model = case.model
        time.sleep(model.pause)
        if log := os.environ.get("TOY_LOG"):
            with open(log, "a") as file:
                file.write(f"{model.x} {os.getpid()}\n")
        if model.mode == "raise":
            raise ZeroDivisionError(model.text or "no good")
        if model.mode == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if model.mode == "fail" or (model.mode == "flaky" and not Path(model.text).exists()):
            return Failure("it gave up")
        if model.mode == "print":
            print("chatter")
        draws = model.x + model.gain * np.array(
            [uniforms(case.sampling.seed, "toy", i, 1)[0] for i in range(case.sampling.samples)]
        )
        square = model.x**2 * (self.numerics_version if is_corrected(case) else 1)
        square += float(os.environ.get("TOY_DRIFT", 0))
        cube = {"cube": model.x**3} if "TOY_NEW_METRIC" in os.environ else {}
        return Result(
            metrics={"square": square, "size": model.file and len(model.file.read()), **cube},
            samples={"draw": draws * (np.nan if model.mode == "nan" else 1)},
            series={"ramp": (np.arange(3), model.x * np.arange(3))},
            notices=[Notice("toy-large", "the square is large; lower model.x")] * (square > 1e6),
        )


class RivalCase(Table):
    level: int = key("A key outside any table")


class Rival(Solver):
    """Its `square` has another type than the toy's."""

    name = "rival"
    numerics_version = 1
    parameters = RivalCase
    metrics = (Metric("square", "", "Whether the level is a square", dtype=bool),)

    def solve(self, cases):
        return [Result({"square": case.level in (1, 4, 9)}) for case in cases]
