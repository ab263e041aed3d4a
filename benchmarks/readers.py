"""Reading records, calibrating a POD model and drawing storms: against peers, and at ten times the size."""

import io
import tracemalloc
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from harness import Row, best_time, best_times, show
from scipy import signal
from threadpoolctl import threadpool_limits

from windbook.solvers.readers.formats import parse
from windbook.solvers.wind.pod import synthetic
from windbook.solvers.wind.pod.decompose import decompose, segment_length
from windbook.solvers.wind.pod.load import Exposure, PodLoad

USUAL_ROWS = 32_768


def record(rows: int, channels: int) -> np.ndarray:
    return np.column_stack(
        [0.02 * np.arange(rows), 1e3 * np.random.default_rng(0).normal(size=(rows, channels))]
    )


def as_text(values: np.ndarray, delimiter: str = ",") -> bytes:
    stream = io.BytesIO()
    names = delimiter.join(["time", *(f"Fx{level}" for level in range(values.shape[1] - 1))])
    np.savetxt(stream, values, "%.7g", delimiter, header=names, comments="")
    return stream.getvalue()


def as_npz(values: np.ndarray) -> bytes:
    stream = io.BytesIO()
    np.savez(stream, t=values[:, 0], Fx=values[:, 1:])
    return stream.getvalue()


def reader(content: bytes) -> Callable[[], object]:
    return lambda: parse(content, "record", None, None)


def calibrator(values: np.ndarray) -> Callable[[], object]:
    forces = values[:, 1:].T.reshape(3, -1, len(values))
    return lambda: decompose(forces, 0.02, 0.0, 32)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def reading() -> Iterable[Row]:
    for channels in (3, 75):
        content = as_text(record(USUAL_ROWS, channels))
        yield Row(
            f"Read a CSV record of {USUAL_ROWS:,} rows and {channels} channels",
            "pandas.read_csv, told the layout",
            best_time(reader(content)),
            best_time(lambda content=content: pd.read_csv(io.BytesIO(content))),
        )


def workbook() -> Row:
    stream, names = io.BytesIO(), ["time", "Fx", "Fy", "Mz"]
    pd.DataFrame(record(USUAL_ROWS, 3), columns=names).to_excel(stream, index=False)
    content = stream.getvalue()
    ours, theirs = best_times(
        [reader(content), lambda: pd.read_excel(io.BytesIO(content), engine="calamine")], 3
    )
    return Row(
        f"Read a workbook of {USUAL_ROWS:,} rows and 3 channels",
        "pandas.read_excel with calamine, told the layout",
        ours,
        theirs,
    )


def scaling() -> Iterable[Row]:
    """A ratio near 1 means that the cost grows in proportion to the size."""
    usual, large = record(USUAL_ROWS, 30), record(10 * USUAL_ROWS, 30)
    for name, prepare in (
        ("Read CSV", lambda values: reader(as_text(values))),
        ("Read .npz", lambda values: reader(as_npz(values))),
        ("Calibrate", calibrator),
    ):
        small, big = prepare(usual), prepare(large)
        work, peer = (
            f"{name}, {len(large):,} rows of 30 channels",
            f"ten times the cost of {len(usual):,} rows",
        )
        yield Row(f"{work}: time", peer, best_time(big, 2), 10 * best_time(small))
        yield Row(f"{work}: peak memory", peer, peak_megabytes(big), 10 * peak_megabytes(small), "MB")


def calibration() -> Row:
    values = record(USUAL_ROWS, 30)
    loads = values[:, 1:].T

    def by_cross_spectra() -> object:
        length = segment_length(USUAL_ROWS, 32)
        matrix = np.array([signal.csd(loads, load, nperseg=length, detrend=False)[1] for load in loads])
        return np.linalg.eigh(matrix.transpose(2, 0, 1))

    return Row(
        f"Decompose 30 loads of {USUAL_ROWS:,} samples",
        "scipy.signal.csd and numpy.linalg.eigh",
        best_time(calibrator(values)),
        best_time(by_cross_spectra, 1),
    )


def storm() -> Row:
    exposure, load = Exposure(tuple(4.0 * np.arange(1, 46)), 30.0), PodLoad(kind="pod", speed=60.0)
    z, frequency = np.array(exposure.elevations), np.arange(3841) / 3840

    def by_frequency() -> object:
        coherence = np.exp(-np.abs(z[:, None] - z) / 60)
        histories = []
        for density in synthetic.spectra(frequency, 60.0, 30.0):
            values, vectors = np.linalg.eigh(density[:, None, None] * coherence)
            phases = np.exp(2j * np.pi * np.random.default_rng(0).random((len(frequency), 5)))
            lines = np.einsum("kfm,km->fk", vectors[..., -5:], np.sqrt(np.abs(values[:, -5:])) * phases)
            histories.append(np.fft.irfft(lines))
        return histories

    return Row(
        "Draw a synthetic storm of 3,840 s on 45 floors",
        "NumPy, decomposing at every frequency",
        best_time(lambda: load.storm(exposure, 1, 0, 3840.0, 0.5)),
        best_time(by_frequency, 1),
    )


def measure() -> Iterable[Row]:
    with threadpool_limits(1):
        yield from reading()
        yield workbook()
        yield from scaling()
        yield calibration()
        yield storm()


if __name__ == "__main__":
    show(measure())
