"""A calibrated POD model, and its file.

The file is an uncompressed .npz archive that NumPy reads: a JSON header, and for each tested
direction the arrays `mean_N`, `std_N` and `modes_N`. The same model always gives the same bytes.
"""

import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import MAX_FILE_BYTES, InputFile
from windbook.solvers.readers import MODEL_HEADER
from windbook.solvers.readers.arrays.npy import load_array

_ARRAYS = ("mean", "std", "modes")


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The loads for one wind direction, at full size and the test's speed.

    `mean` and `std` are (3, levels): x, y and torque. `modes` is (bins, modes, 3, levels): each
    eigenvector times the root of the variance that it carries in its bin, for loads divided by
    `std`. Bin j covers the frequencies within half a `bin_width` of j * `bin_width`, from 0 up.
    """

    direction: float
    bin_width: float
    mean: NDArray[np.float64]
    std: NDArray[np.float64]
    modes: NDArray[np.complex64]

    def variance_shares(self) -> NDArray[np.float64]:
        """(modes, loaded components): the share of each one's variance in the first 1, 2, ... modes."""
        return np.cumsum(np.sum(np.abs(self.modes) ** 2, axis=0, dtype=float), axis=0)[:, self.std > 0]


class Tested(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    direction: float
    bin_width: PositiveFloat


class Header(BaseModel):
    """`elevations` are fractions of the building's height, which is in m if it is known.

    A model of version 2 is of base moments. Its one level holds My, -Mx and Mz in place of x, y and torque.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    version: Literal[1, 2] = 1
    speed: PositiveFloat
    height: PositiveFloat | None
    elevations: tuple[float, ...] = Field(min_length=1)
    tested: tuple[Tested, ...] = Field(min_length=1)

    @property
    def of_moments(self) -> bool:
        return self.version == 2

    def nearest(self, direction: float) -> tuple[int, float]:
        """The number of the nearest tested direction, and how many degrees away it is."""
        gaps = [abs((test.direction - direction + 180) % 360 - 180) for test in self.tested]
        return gaps.index(min(gaps)), min(gaps)


def write_model(
    speed: float,
    height: float | None,
    elevations: Sequence[float],
    parts: Iterable[Decomposition],
    moments: bool = False,
) -> bytes:
    """The bytes of a model. `parts` are taken one at a time, so only the file is held in memory."""
    content = io.BytesIO()
    tested = []
    with zipfile.ZipFile(content, "w") as archive:
        for number, part in enumerate(parts):
            tested.append(Tested(direction=part.direction, bin_width=part.bin_width))
            if content.tell() + part.modes.nbytes > MAX_FILE_BYTES:
                raise InputError(
                    f"the model would pass the limit of {MAX_FILE_BYTES / 1024**3:g} GiB; keep fewer modes"
                )
            for name in _ARRAYS:
                with archive.open(_member(f"{name}_{number}.npy"), "w") as stream:
                    np.lib.format.write_array(stream, np.ascontiguousarray(getattr(part, name)), (1, 0))
        header = Header(
            version=2 if moments else 1,
            speed=speed,
            height=height,
            elevations=tuple(elevations),
            tested=tuple(tested),
        )
        archive.writestr(_member(MODEL_HEADER), json.dumps(header.model_dump(), indent=1))
    return content.getvalue()


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # Dated 1980, whenever it is written.
    member.create_system = 3
    return member


def is_model(file: InputFile) -> bool:
    try:
        return MODEL_HEADER in _archive(file).namelist()
    except zipfile.BadZipFile:
        return False


@lru_cache(maxsize=1)
def _archive(file: InputFile) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(file.read()))


@lru_cache(maxsize=256)
def read_header(file: InputFile) -> Header:
    """Raises `InputError` unless the file is a whole model of a known version."""
    if not is_model(file):
        raise InputError(f"{file.name} is not a POD model; make one from it with `windbook wind calibrate`")
    try:
        header = Header.model_validate_json(_archive(file).read(MODEL_HEADER))
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("version",):
            raise InputError(f"{file.name} is a model in a newer format; upgrade windbook") from None
        raise _damaged(file) from None
    except zipfile.BadZipFile:
        raise _damaged(file) from None
    rising = np.all(np.diff([0, *header.elevations, 1]) >= 0) and np.all(np.diff(header.elevations) > 0)
    if not rising or _archive(file).testzip():
        raise _damaged(file)
    return header


@lru_cache(maxsize=4)
def read_direction(file: InputFile, number: int) -> Decomposition:
    header = read_header(file)
    arrays = []
    try:
        for name in _ARRAYS:
            with _archive(file).open(f"{name}_{number}.npy") as stream:
                arrays.append(load_array(stream, file.name))
    except (KeyError, ValueError):
        raise _damaged(file) from None
    mean, std, modes = arrays
    if not mean.shape == std.shape == modes.shape[2:] == (3, len(header.elevations)):
        raise _damaged(file)
    return Decomposition(header.tested[number].direction, header.tested[number].bin_width, mean, std, modes)


def _damaged(file: InputFile) -> InputError:
    return InputError(f"the model {file.name} is damaged; copy it or calibrate it again")
