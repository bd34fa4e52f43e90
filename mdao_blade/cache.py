"""The user's cache folder, for compiled kernels and computed polars. It is safe to delete."""

import contextlib
import logging
import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

from mdao_blade.writing import write_whole

log = logging.getLogger("mdao_blade")


@cache
def cache_folder() -> Path | None:
    """``MDAO_BLADE_CACHE``, or the user's cache folder; None if it is "off" or not writable."""
    name = os.environ.get("MDAO_BLADE_CACHE") or platformdirs.user_cache_dir("mdao_blade")
    if name == "off":
        return None
    try:
        Path(name).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=name).close()
    except OSError as error:
        log.warning(
            "Cannot write to %s (%s), so every process compiles anew; set MDAO_BLADE_CACHE.",
            name,
            error.strerror,
        )
        return None
    return Path(name)


def store(path: Path, data: bytes) -> None:
    """Put a file in the cache in one step, or leave it out if the disk refuses."""
    with contextlib.suppress(OSError):
        write_whole(path, data)
