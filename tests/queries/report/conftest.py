"""A headless browser."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        program = (
            shutil.which("chromium") or shutil.which("chromium-browser") or driver.chromium.executable_path
        )
        if not Path(program).exists():
            pytest.skip("Chromium is not installed; install it, or run `playwright install chromium`")
        yield driver.chromium.launch(executable_path=program)
