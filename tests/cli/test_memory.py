"""Running out of memory."""

import subprocess
import sys

import numpy as np
import pytest

PROGRAM = """
import resource
import windbook.api._wind, windbook.solvers.readers.formats, windbook.solvers.wind.inspection, pandas
from windbook.cli.main import main

held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 200_000_000,) * 2)
main()
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_a_file_that_does_not_fit_gives_one_line(tmp_path):
    np.savez_compressed(tmp_path / "large.npz", Fx=np.zeros(40_000_000, "u1"))
    command = [sys.executable, "-c", PROGRAM, "wind", "inspect", "large.npz"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, line.partition(".")[0]) == (1, "Error: there is not enough memory")
