"""The user's cache folder, for what is slow to make and the same in every workspace."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("WINDBOOK_CACHE") or user_cache_path("windbook"))
