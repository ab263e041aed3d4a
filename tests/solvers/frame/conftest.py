"""Small frames, written as users write them, and a way to solve them."""

import json

import numpy as np
import pytest

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.protocol import Failure
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.presets import BUILDINGS
from windbook.solvers.frame.solver import FrameSolver

LOW_RISE = """
subdivisions = 1
p_delta = true

[materials.steel]
E = 200e9
fy = 350e6
density = 7850

[sections]
column = { material = "steel", shape = "box", depth = 0.3, width = 0.25, flange = 0.012, web = 0.01 }
beam = { material = "steel", shape = "I", depth = 0.4, width = 0.18, flange = 0.014, web = 0.009 }

[tower]
bays_x = [6]
bays_y = [5]
dead = 12e3
live = 3e3
tiers = [{ stories = 3, height = 4, sections = { columns = "column", beams = "beam" } }]
"""


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {inline(item)}' for key, item in value.items()) + "}"
    return "[" + ", ".join(map(inline, value)) + "]" if isinstance(value, list | tuple) else json.dumps(value)


class Frames:
    low_rise = LOW_RISE

    @staticmethod
    def text(model):
        """A model file, from its keys as a dict."""
        return "\n".join(f"{key} = {inline(value)}" for key, value in model.items())

    @staticmethod
    def case(model, load=None, analysis=None, sampling=None, **building):
        """`model` is a preset's name, or a model file's text or keys. The load is static unless given."""
        model = Frames.text(model) if isinstance(model, dict) else model
        content = model if isinstance(model, bytes) else model.encode()
        base = BUILDINGS.get(model) or {"file": InputFile.from_bytes(content, "model.toml")}
        return FrameCase.model_validate(
            {
                "building": base | building,
                "load": load or {"kind": "static"},
                "analysis": analysis or {},
                "sampling": sampling or {},
            }
        )

    @classmethod
    def notices(cls, *arguments, reliability=False, **options):
        """The texts of a case's notices by code, as registration finds them. It may refuse the case."""
        case = cls.case(*arguments, **options)
        return {one.code: one.text for one in FrameSolver().review_case(case, reliability=reliability)}

    @staticmethod
    def record(step, **forces):
        """A record load from arrays of (floors, times), named x, y or torque."""
        rows = np.vstack(list(forces.values())).T
        text = "\n".join(",".join(map(repr, row)) for row in rows.tolist())
        columns = np.arange(rows.shape[1]).reshape(len(forces), -1).tolist()
        file = InputFile.from_bytes(text.encode(), "record.csv")
        return {"kind": "record", "file": file, "step": step, **dict(zip(forces, columns, strict=True))}

    @classmethod
    def gusts(cls, size, floors=3, duration=12.0, step=0.04):
        """A mean load and sines in both directions and in twist, rising from zero and falling back."""
        time = np.arange(0, duration + step / 2, step)
        profile = (
            size * np.linspace(0.5, 1, floors)[:, None] * np.minimum(1, np.minimum(time, time[::-1]) / 2)
        )
        return cls.record(
            step,
            x=profile * (1 + 0.4 * np.sin(3.1 * time) + 0.2 * np.sin(7.3 * time + 1)),
            y=profile * (0.6 + 0.4 * np.sin(2.3 * time + 2)),
            torque=profile * 0.5 * np.sin(4.1 * time),
        )

    @staticmethod
    def result(case):
        (result,) = FrameSolver().solve([case])
        return result

    @classmethod
    def answers(cls, case):
        """Every metric, with sampled ones averaged."""
        result = cls.result(case)
        assert not isinstance(result, Failure), result
        return {name: np.mean(values) for name, values in result.samples.items()} | dict(result.metrics)


@pytest.fixture(scope="session")
def frames():
    return Frames
