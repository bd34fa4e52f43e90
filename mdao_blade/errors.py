"""The package's errors, and the line that installs a missing extra."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the file, line or key, and the cure."""


class RunError(RuntimeError):
    """A run was cut short from outside, as by a full disk or a dead worker. It can be resumed."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs the "{extra}" extra ({error}). '
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        ) from error
