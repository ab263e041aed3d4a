"""Presents the checkout's top-level folders as one package, for editable installs and mypy."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    # If mypy cannot find this, the links beside this file are plain files, and it has checked nothing.
    # CONTRIBUTING.md says how to mend them.
    import windbook.api  # noqa: F401

__path__ = [str(Path(__file__).resolve().parents[2])]
