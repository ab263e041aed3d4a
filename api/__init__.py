"""The public Python API: what the command line does, and the protocol for other people's solvers.

Only the names in `__all__` are public. Each is imported on first use, so that a solver which
imports this module does not load the tracker.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from windbook.api._campaigns import RunSummary, estimate, new, register, run, studies
    from windbook.api._cases import diff, history, show, status, tag
    from windbook.api._fit import Fit, fit
    from windbook.api._frame import FrameSummary, inspect_frame
    from windbook.api._ingest import IngestSummary, ingest
    from windbook.api._loop import Loop, loop
    from windbook.api._maintenance import (
        backup,
        check,
        export_archive,
        import_archive,
        remove,
        restore,
        upgrade,
        verify,
    )
    from windbook.api._mlflow import sync, ui
    from windbook.api._pushover import Pushover, pushover
    from windbook.api._reduce import FrameTables, Reduction, export_frame, reduce
    from windbook.api._results import plot, query, report, sql
    from windbook.api._validation import validate
    from windbook.api._wind import DataSummary, HazardFit, WindModel, calibrate_wind, fit_hazard, inspect_data
    from windbook.solvers.base.errors import InputError, ParameterError, WindbookError
    from windbook.solvers.base.files import InputFile
    from windbook.solvers.base.notices import Notice
    from windbook.solvers.base.protocol import Check, Correction, Failure, Metric, Result, Solver
    from windbook.solvers.base.random import uniforms
    from windbook.solvers.base.sampling import Sampling
    from windbook.solvers.base.tables import Table, key
    from windbook.solvers.wind.exposure import Exposure
    from windbook.solvers.wind.pod.load import PodLoad
    from windbook.solvers.wind.record import RecordLoad
    from windbook.tracker.campaign.registration import Estimate
    from windbook.tracker.catalogue.cases import Case

_HOMES = {
    "api._campaigns": ("RunSummary", "estimate", "new", "register", "run", "studies"),
    "api._cases": ("diff", "history", "show", "status", "tag"),
    "api._fit": ("Fit", "fit"),
    "api._frame": ("FrameSummary", "inspect_frame"),
    "api._ingest": ("IngestSummary", "ingest"),
    "api._loop": ("Loop", "loop"),
    "api._maintenance": (
        "backup",
        "check",
        "export_archive",
        "import_archive",
        "remove",
        "restore",
        "upgrade",
        "verify",
    ),
    "api._mlflow": ("sync", "ui"),
    "api._pushover": ("Pushover", "pushover"),
    "api._reduce": ("FrameTables", "Reduction", "export_frame", "reduce"),
    "api._results": ("plot", "query", "report", "sql"),
    "api._validation": ("validate",),
    "api._wind": ("DataSummary", "HazardFit", "WindModel", "calibrate_wind", "fit_hazard", "inspect_data"),
    "solvers.base.errors": ("InputError", "ParameterError", "WindbookError"),
    "solvers.base.files": ("InputFile",),
    "solvers.base.notices": ("Notice",),
    "solvers.base.protocol": ("Check", "Correction", "Failure", "Metric", "Result", "Solver"),
    "solvers.base.random": ("uniforms",),
    "solvers.base.sampling": ("Sampling",),
    "solvers.base.tables": ("Table", "key"),
    "solvers.wind.exposure": ("Exposure",),
    "solvers.wind.pod.load": ("PodLoad",),
    "solvers.wind.record": ("RecordLoad",),
    "tracker.campaign.registration": ("Estimate",),
    "tracker.catalogue.cases": ("Case",),
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"windbook.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
