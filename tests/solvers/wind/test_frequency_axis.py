"""However a table of spectra names its axis, it is read rightly, or refused, or the guess is named."""

from types import SimpleNamespace

import pandas as pd
import pytest

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.wind.misread import MISREAD_FILES
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.review import review_load

READ_BEFORE = ["fB/U", "reduced frequency", "n*D/V"]
REDUCED = [
    *(
        "normalized frequency",
        "Normalised freq. (-)",
        "non-dimensional frequency",
        "frequency [-]",
        "St",
        "f*",
    ),
    *("f\N{MIDDLE DOT}B/U", "f \N{MULTIPLICATION SIGN} B / U_H", "f_r", "Strouhal number"),
]
IN_HZ = ["frequency", "f", "Frequency (Hz)", "n [Hz]", "freq_hz"]


def storm(axis, spectrum="acrosswind"):
    text = f"{axis},{spectrum}\n0.02,0.02\n0.1,3\n0.5,0.005\n"
    return PodLoad(kind="pod", speed=30, spectrum_file=InputFile.from_bytes(text.encode(), "wake.csv"))


def codes(load):
    return [notice.code for notice in review_load(load, None, reliability=False)]


@pytest.mark.parametrize("axis", READ_BEFORE + REDUCED + IN_HZ)
def test_an_axis_is_told_from_its_heading_and_only_a_new_reading_is_a_correction(axis):
    load = storm(axis)
    assert load.highest_frequency(10) == pytest.approx(0.5 if axis in IN_HZ else 1.5)
    assert not codes(load)
    assert MISREAD_FILES.touches(SimpleNamespace(load=load)) == (axis in REDUCED)


@pytest.mark.parametrize("axis", ["reduced velocity", "U/fB", "fH/U", "nL/U", "f/f0", "period", "omega"])
def test_an_axis_that_is_something_else_is_refused(axis):
    with pytest.raises(ParameterError, match=r"spectrum_file: wake.csv: column .* against fB/U"):
        codes(storm(axis))


def test_a_spectrum_times_its_frequency_needs_the_reduced_axis():
    assert not codes(storm("fB/U", "fS/sigma^2 acrosswind"))
    with pytest.raises(ParameterError, match="times its frequency"):
        codes(storm("frequency", "fS/sigma^2 acrosswind"))


def test_an_axis_with_no_telling_name_is_taken_as_hz_with_a_notice():
    assert codes(storm("x")) == ["spectrum-axis"]


def test_a_sheet_of_spectra_is_named_or_its_choice_is_told_for_every_case(tmp_path):
    with pd.ExcelWriter(tmp_path / "wake.xlsx") as book:
        for end in (2, 3):
            rows = pd.DataFrame({"f [Hz]": [0.1, 1, end], "acrosswind": [1, 2, 1]})
            rows.to_excel(book, sheet_name=f"To {end}", index=False)
    keys = {"kind": "pod", "speed": 30, "spectrum_file": InputFile.from_path(tmp_path / "wake.xlsx")}
    for sheet, end, told in ((None, 2, ["sheet-chosen"]), (None, 2, ["sheet-chosen"]), ("To 3", 3, [])):
        with collecting() as notices:
            assert PodLoad(**keys, spectrum_sheet=sheet).highest_frequency(30) == end
        assert [notice.code for notice in notices] == told
