"""A function or class of a script or a notebook, written out as a module and loaded again."""

import linecache
import sys
import types
from textwrap import dedent

import pytest

from windbook.api import InputError
from windbook.solvers.base.notices import collecting
from windbook.solvers.user.python import from_object


@pytest.fixture
def notebook(monkeypatch, tmp_path):
    """Runs cells as IPython does: in `__main__`, with their source in the line cache and in `_ih`."""
    main = types.ModuleType("__main__")
    main._ih = []
    monkeypatch.setitem(sys.modules, "__main__", main)

    def run(*cells, name="response", remember=True):
        for cell in map(dedent, cells):
            file = f"<ipython-input-{len(main._ih)}-{id(main)}>"
            main._ih.append(cell)
            if remember:
                monkeypatch.setitem(linecache.cache, file, (len(cell), None, cell.splitlines(True), file))
            exec(compile(cell, file, "exec"), vars(main))
        with collecting() as run.notices:
            run.live = getattr(main, name)
            return from_object(run.live, tmp_path, [])

    return run


HABITS = {
    "modules and constants": """
        import numpy as np, scipy.linalg
        from math import pi as PI
        MASSES, NAMES = np.array([1.0, 2.0]), {"a", "b"}
        def response(x): return scipy.linalg.norm(MASSES) * PI * x + len(NAMES)
    """,
    "helpers that call each other": """
        def even(n): return n == 0 or odd(n - 1)
        def odd(n): return n != 0 and even(n - 1)
        alias = odd
        def response(x): return alias(x) + 2 * even(x)
    """,
    "a default that has changed since": """
        k = 2
        def response(x, gain=k): return gain * x + k
        k = 5
    """,
    "a closure with a docstring": """
        def make(gain):
            def inner(x):
                '''Two
                lines.'''
                return gain * x
            return inner
        other = make(4)
        def response(x): return other(x)
    """,
    "decorators": """
        import functools
        def doubled(function):
            @functools.wraps(function)
            def call(x): return 2 * function(x)
            return call
        def plain(function): return lambda x: function(x) + 1
        @functools.cache
        def square(x): return x * x
        @plain
        def cube(x): return x**3
        @doubled
        def response(x): return square(x) + cube(x)
    """,
    "instances, lambdas and partials": """
        import dataclasses, functools
        @dataclasses.dataclass
        class Tower:
            height: float
        class Tall(Tower):
            def period(self): return super().__getattribute__("height") / 46
        towers = [Tall(184.0)]
        rules = {"half": lambda t: t / 2}
        def scaled(x, by): return by * x * rules["half"](towers[0].period())
        response = functools.partial(scaled, by=7)
    """,
}


@pytest.mark.parametrize("habit", HABITS)
def test_the_copy_answers_as_the_original_and_keeps_its_version(notebook, habit):
    first = notebook(HABITS[habit])
    assert first.target is not notebook.live and first.target(3) == notebook.live(3)
    assert not notebook.notices
    again = notebook("x = unrelated = object()", "\n\n" + dedent(HABITS[habit]))
    assert again.code.version == first.code.version


def test_whatever_the_function_reaches_is_in_its_version(notebook, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "sections.py").write_text("AREA = 1\n")
    start = """
        import numpy as np
        TABLE, GAIN = np.ones(3), 1
        def helper(): return GAIN
        def response():
            import sections
            return helper() + TABLE.sum() + sections.AREA
    """
    edits = [
        start,
        "GAIN = 2",
        "TABLE[1] = 7",
        "def helper(): return -GAIN",
        "open('sections.py', 'w').write('AREA = 2')",
    ]
    monkeypatch.chdir(tmp_path)
    assert len({notebook(edit).code.version for edit in edits}) == len(edits)


def test_a_class_with_no_method_is_taken_from_the_cell_that_ran_last(notebook):
    table = "from windbook.api import Table\nclass Keys(Table):\n    x: float = {}"
    loaded = notebook(*map(table.format, (1, 2, 1)), "def response(): return Keys().x")
    assert loaded.target() == 1
    assert b"from windbook.api import Table" in loaded.code.files["windbook_script.py"]


def test_an_error_has_the_line_of_its_cell(notebook):
    loaded = notebook("GAIN = 0", "x = 1\n\ndef response():\n    y = 2\n    return y / GAIN")
    with pytest.raises(ZeroDivisionError) as raised:
        loaded.target()
    assert loaded.explain(raised.value)[0].startswith("notebook, line 5: ZeroDivisionError")


def test_a_function_with_no_source_runs_from_bytecode_and_says_so(notebook):
    loaded = notebook("GAIN = 3\ndef response(x): return GAIN * x", remember=False)
    assert loaded.target(2) == 6
    assert [notice.code for notice in notebook.notices] == ["code-without-source"]


def test_a_variable_that_cannot_be_stored_is_named(notebook):
    with pytest.raises(InputError, match="LOCK cannot be stored"):
        notebook("import threading\nLOCK = threading.Lock()\ndef response(): return LOCK")


def test_a_modules_function_is_its_file_and_a_changed_variable_is_reported(notebook, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "mine", None)
    del sys.modules["mine"]
    (tmp_path / "mine.py").write_text("GAIN = 1\ndef response(x): return GAIN * x\n")
    loaded = notebook("import mine\nmine.GAIN = 5\nresponse = mine.response")
    assert list(loaded.code.files) == ["mine.py"] and loaded.target(2) == 2
    assert [notice.code for notice in notebook.notices] == ["module-changed"]
    assert sys.modules["mine"].GAIN == 5
