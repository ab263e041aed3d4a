"""The closed-form reliability problem as a third party's solver, which can also collapse and crash."""

from types import MappingProxyType

from windbook.api import Failure, Metric, Result, Solver, Table, key


class Model(Table):
    resistance: float = key("Demand at which it fails", default=10.0)
    collapse_speed: float = key("Speed above which it collapses", "m/s", default=1000.0)
    crash_speed: float = key("Speed above which it has no answer", "m/s", default=1000.0)
    offset: float = key("Unused", default=0.0)
    stories: int = key("Unused", default=40)
    finish: str = key("Unused", default="plain")


class Load(Table):
    speed: float = key("Speed", "m/s")
    direction: float = key("Unused", "deg", default=0.0)
    factor: float = key("Multiplies the demand", default=1.0)


class Sampling(Table):
    seed: int = key("Unused", default=1)
    samples: int = key("Unused", default=1)


class Case(Table):
    model: Model = Model()
    load: Load
    sampling: Sampling = Sampling()


class Margin(Solver):
    name = "margin"
    numerics_version = 1
    parameters = Case
    presets = MappingProxyType({"model": {"strong": {"resistance": 14.0}}})
    metrics = (
        Metric("peak_x", "m", "Demand over resistance", optional=True),
        Metric("collapsed", "", "Whether it collapsed", dtype=bool),
    )

    def solve(self, cases):
        for case in cases:
            model, load = case.model, case.load
            if load.speed > model.crash_speed:
                yield Failure("it diverged")
            elif load.speed > model.collapse_speed:
                yield Result({"collapsed": True})
            else:
                demand = load.factor * (load.speed / 17.36) ** 1.685
                yield Result({"peak_x": demand / model.resistance, "collapsed": False})
