"""The kernel cache is only a cache. Each import of the module stands for a new process."""

import importlib.util
import random
import shutil
import sys

import pytest
from filelock import FileLock

from windbook.solvers.base import jit

SOURCE = """
from windbook.solvers.base.jit import kernel

@kernel()
def double(x):
    return 2 * x
"""


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDBOOK_CACHE", str(tmp_path / "cache"))
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        monkeypatch.setitem(sys.modules, "doubling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.double

    return load


def was_cached(kernel):
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbc", "nbi"])
def test_a_damaged_file_is_compiled_again_and_then_serves(tmp_path, fresh_kernel, ending):
    assert not was_cached(fresh_kernel())
    (file,), rng = tmp_path.rglob(f"*.{ending}"), random.Random(4)
    for trial in range(8):
        content = bytearray(file.read_bytes())
        content[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
        file.write_bytes([b"", content[: len(content) // 2], bytes(len(content)), content][min(trial, 3)])
        trusted = was_cached(fresh_kernel())
        assert not trusted or ending == "nbi"  # An index has bytes that do not matter.
        assert was_cached(fresh_kernel())


def test_code_is_never_taken_for_another_signatures(tmp_path, fresh_kernel):
    assert (fresh_kernel()(1), fresh_kernel()(0.25)) == (2, 0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert fresh_kernel()(0.25) == 0.5


def test_a_cache_that_cannot_be_written_fails_nothing(tmp_path, fresh_kernel):
    kernel = fresh_kernel()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").write_text("in the way")
    assert not was_cached(kernel)


def test_a_frozen_compiler_is_not_waited_for_without_end(tmp_path, fresh_kernel, monkeypatch, caplog):
    monkeypatch.setattr(jit, "TURN_SECONDS", 0.1)
    kernel = fresh_kernel()
    with FileLock(next(tmp_path.glob("cache/kernels/*")) / "compile.lock"):
        assert kernel(21) == 42
    assert "compiling without it" in caplog.text
