"""The load kind `pod`: storms drawn from the proper orthogonal modes of a cross-spectrum."""

from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from windbook.solvers.base.arrays import Array, Complex
from windbook.solvers.base.errors import ParameterError, blaming
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.tables import Table, key
from windbook.solvers.wind import spectral
from windbook.solvers.wind.amplitudes import Amplitudes, amplitudes_key, phasors
from windbook.solvers.wind.exposure import Exposure, band_edges, moment_patterns, transfer
from windbook.solvers.wind.pod import model_storms, synthetic
from windbook.solvers.wind.pod.model_file import Decomposition, Header, read_direction, read_header
from windbook.solvers.wind.pod.model_storms import Draw
from windbook.solvers.wind.pod.tabulated import Spectrum, read_spectra
from windbook.solvers.wind.record import AXES

__all__ = ["Exposure", "PodLoad"]


_SYNTHETIC_KEYS = ("spectrum_file", "drag", "alongwind_rms", "acrosswind_rms", "torque_rms")


class PodLoad(Table):
    """Gaussian storms from a calibrated model, or from the synthetic field if there is none."""

    kind: Literal["pod"] = key("Storms drawn from a spectral POD model")
    model: InputFile | None = key(
        "A model from `windbook wind calibrate`; by default the synthetic field", default=None
    )
    speed: float = key("Mean wind speed at the top of the building", "m/s", gt=0, le=1000)
    direction: float = key(
        "Where the wind comes from, clockwise from +y; for a model, the angle as in its tests",
        "deg",
        default=0.0,
    )
    ramp: float = key(
        "Length of the linear rise at the start, and of the fall at the end", "s", default=0.0, ge=0
    )
    modes: int | None = key(
        "POD modes to keep; by default all of a model's, or 5 for each synthetic field", default=None, ge=1
    )
    factor: float = key("Multiplies the whole load", default=1.0, ge=0)
    mean: bool = key("Whether the mean load acts", default=True)
    amplitudes: Amplitudes = amplitudes_key()
    cutoff: float | None = key(
        "Highest frequency in the load; by default the end of the data, or 4 Hz for the synthetic spectra",
        "Hz",
        default=None,
        gt=0,
    )
    spectrum_file: InputFile | None = key("A table of spectra for the synthetic field", default=None)
    spectrum_sheet: str | None = key(
        "Its sheet, in a workbook; by default the first with a table", default=None
    )
    drag: float = key("Synthetic field: coefficient of the mean alongwind force", default=1.3, ge=0)
    alongwind_rms: float = key(
        "Synthetic field: coefficient of the alongwind force's STD", default=0.25, ge=0
    )
    acrosswind_rms: float = key(
        "Synthetic field: coefficient of the acrosswind force's STD", default=0.15, ge=0
    )
    torque_rms: float = key("Synthetic field: coefficient of the torque's STD", default=0.03, ge=0)

    @model_validator(mode="after")
    def _files_suit(self) -> Self:
        if self.model is not None:
            for name in _SYNTHETIC_KEYS:
                if getattr(self, name) != PodLoad.model_fields[name].default:
                    raise ParameterError(
                        name, "describes the synthetic field, which a model replaces; remove one"
                    )
            with blaming("model"):
                read_header(self.model)
        elif self.spectrum_file is not None:
            with blaming("spectrum_file"):
                read_spectra(self.spectrum_file, self.spectrum_sheet)
        if self.spectrum_sheet is not None and self.spectrum_file is None:
            raise ParameterError(
                "spectrum_sheet", "names a sheet of spectrum_file; give that, or remove this"
            )
        return self

    def _spectra(self) -> dict[int, Spectrum]:
        with collecting():  # Validation has raised the file's notices.
            return read_spectra(self.spectrum_file, self.spectrum_sheet) if self.spectrum_file else {}

    @property
    def loaded_axes(self) -> list[str]:
        """Those of x, y and torque that are not zero throughout."""
        if self.model is None:
            fields = [self.alongwind_rms + self.mean * self.drag, self.acrosswind_rms, self.torque_rms]
            sizes = np.abs(synthetic.rotation(self.direction)) @ np.add(
                fields, self.spectrum_file is not None
            )
        else:
            tested = _summary(self.model, read_header(self.model).nearest(self.direction)[0])
            sizes = tested.std + self.mean * tested.mean
        return [axis for axis, size in zip(AXES, sizes, strict=True) if size and self.factor]

    def highest_frequency(self, width: float) -> float:
        """Where the load ends, in Hz, on a face of this width."""
        if self.model is not None:
            header = read_header(self.model)
            end = _summary(self.model, header.nearest(self.direction)[0]).highest * self.speed / header.speed
        else:
            end = min(self._table_ends(width), default=self.cutoff or synthetic.HIGHEST_FREQUENCY)
        return min(end, self.cutoff or np.inf)

    def _table_ends(self, width: float) -> list[float]:
        tables = self._spectra().values()
        return [table.frequency[-1] * (self.speed / width if table.reduced else 1) for table in tables]

    def storm(
        self,
        exposure: Exposure,
        seed: int,
        sample: int,
        duration: float,
        step: float,
        shapes: Array | None = None,
    ) -> Array:
        """x, y and torque at times k * `step`, from 0 to `duration` inclusive.

        Returns (3, floors, count) floor forces, or (3, count) generalized forces for mode `shapes`
        of (3, floors). A frequency's phases depend on `seed`, `sample` and `duration` alone, so a
        shorter step gives the same storm with more of its high frequencies.
        """

        def draw(stream: str, count: int) -> Complex:
            return phasors(self.amplitudes, seed, f"pod/{stream}", sample, count)

        steps = round(duration / step)
        if self.model is None:
            forces = self._synthetic(exposure, steps, step, shapes, draw)
        else:
            forces = self._calibrated(self.model, exposure, steps, step, shapes, draw)
        forces *= self.factor
        if self.mean:
            mean = self.mean_forces(exposure)
            forces += (mean if shapes is None else np.sum(shapes * mean, axis=1))[..., None]
        if self.ramp:
            time = step * np.arange(steps + 1)
            forces *= np.minimum(1.0, np.minimum(time, time[::-1]) / self.ramp)
        return forces

    def mean_forces(self, exposure: Exposure) -> Array:
        """(3, floors): the mean x, y and torque between the ramps, whether or not `mean` lets them act."""
        if self.model is None:
            along = synthetic.rotation(self.direction)[:, :1]
            return self.factor * self.drag * along * synthetic.reference_forces(exposure, self.speed)
        header = read_header(self.model)
        part = read_direction(self.model, header.nearest(self.direction)[0])
        steady, _ = _to_floors(header, exposure)
        return self.factor * (self.speed / header.speed) ** 2 * np.einsum("afl,al->af", steady, part.mean)

    def _synthetic(
        self, exposure: Exposure, steps: int, step: float, shapes: Array | None, draw: Draw
    ) -> Array:
        reference = synthetic.reference_forces(exposure, self.speed)
        modes = reference[:, None] * synthetic.coherence_modes(exposure, self.modes or synthetic.USUAL_MODES)
        amplitudes = self._amplitudes(exposure.width, float(np.linalg.norm(modes.sum(axis=0))), steps, step)
        used = 2 if shapes is not None and not shapes[2].any() else 3  # With no mode in torsion, no torque.
        drawn = np.array(
            [
                [draw(f"{field}/{mode}", amplitudes.shape[1]) for mode in range(modes.shape[1])]
                for field in synthetic.FIELDS[:used]
            ]
        )
        rotation = synthetic.rotation(self.direction)[:used, :used]
        coefficients: NDArray[np.complex128] = np.tensordot(rotation, amplitudes[:used, None] * drawn, 1)
        if shapes is None:
            return modes @ spectral.superpose(coefficients, steps)
        forces = spectral.superpose(np.einsum("am,amk->ak", shapes[:used] @ modes, coefficients), steps)
        return np.pad(forces, ((0, 3 - used), (0, 0)))

    def _amplitudes(self, width: float, base_std: float, steps: int, step: float) -> Array:
        """(3, lines). `base_std` is the STD of a field's sum over the floors, for a coefficient of 1."""
        tables = self._spectra()
        frequency = spectral.frequencies(
            steps, step, self.cutoff or max([synthetic.HIGHEST_FREQUENCY, *self._table_ends(width)])
        )
        period = steps * step
        density = synthetic.spectra(frequency, self.speed, width)
        density[:, frequency > (self.cutoff or synthetic.HIGHEST_FREQUENCY) + 1e-6 / period] = 0.0
        coefficient = np.array([self.alongwind_rms, self.acrosswind_rms, self.torque_rms * width])
        for field, table in tables.items():
            edges = (np.arange(len(frequency) + 1) + 0.5) / period
            density[field] = table.band_variances(edges, self.speed, width) * period
            if table.absolute:
                coefficient[field] = 1 / base_std
        return coefficient[:, None] * spectral.amplitudes(density, period)

    def _calibrated(
        self, file: InputFile, exposure: Exposure, steps: int, step: float, shapes: Array | None, draw: Draw
    ) -> Array:
        header = read_header(file)
        part = read_direction(file, header.nearest(self.direction)[0])
        ratio = self.speed / header.speed
        _, to_floors = _to_floors(header, exposure)
        arguments = (part.bin_width * ratio, self.cutoff or np.inf, steps, step, draw)
        if shapes is not None:
            weights = np.einsum("af,afl->al", shapes, to_floors)
            modes = _projected(part, weights.tobytes())[:, : self.modes]
            return ratio**2 * model_storms.fluctuations(modes, *arguments)
        by_level = part.modes.reshape(*part.modes.shape[:2], -1)[:, : self.modes]
        levels = model_storms.fluctuations(by_level, *arguments).reshape(3, -1, steps + 1)
        levels *= part.std[..., None]
        return (ratio**2 * to_floors) @ levels


def _to_floors(header: Header, exposure: Exposure) -> Array:
    """(2, 3, floors, levels): the floors' loads from a unit of each level's mean, and of its fluctuation."""
    if header.of_moments:
        return moment_patterns(exposure.elevations)
    shares = transfer(band_edges(header.elevations, 1.0), band_edges(exposure.elevations, exposure.height))
    return np.broadcast_to(shares, (2, 3, *shares.shape))


@lru_cache(maxsize=4)
def _projected(part: Decomposition, weights: bytes) -> NDArray[np.complex128]:
    """(bins, modes, 3): the modes of the three generalized forces."""
    return np.einsum("bmal,al->bma", part.modes, np.frombuffer(weights).reshape(3, -1) * part.std)


class _Summary(NamedTuple):
    """The largest mean and STD of x, y and torque, and where their spectra end at the test's speed."""

    mean: Array
    std: Array
    highest: float


@lru_cache(maxsize=1024)
def _summary(model: InputFile, number: int) -> _Summary:
    part = read_direction(model, number)
    amplitudes = np.sqrt(np.sum(np.abs(part.modes) ** 2, axis=(1, 3), dtype=float)).T
    highest = spectral.band_end(amplitudes, part.bin_width)
    return _Summary(np.abs(part.mean).max(axis=1), part.std.max(axis=1), highest)
