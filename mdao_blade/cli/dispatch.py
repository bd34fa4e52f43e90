"""Running a command: what goes to which stream, and with which exit status."""

import contextlib
import json
import logging
import sys
from typing import Any

from mdao_blade.cli import commands, display
from mdao_blade.errors import InputError, RunError

BAD_INPUT, NO_RESULT = 2, 1


def _fail(message: str, status: int) -> int:
    print(f"Error: {display.printable(message)}", file=sys.stderr, flush=True)
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.COMM_WORLD.size > 1:  # or the other ranks would wait for ever
        mpi.COMM_WORLD.Abort(status)
    return status


def dispatch(command: str, as_json: bool, arguments: dict[str, Any]) -> int:
    """Run a command, show its result, and return the exit status."""
    log, handler = logging.getLogger("mdao_blade"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with contextlib.redirect_stdout(sys.stderr):  # what libraries print must not mix with JSON
            result = getattr(commands, command)(**arguments)
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except (RunError, OSError) as error:
        return _fail(str(error), NO_RESULT)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except Exception as error:
        om = sys.modules.get("openmdao.api")
        if om and isinstance(error, om.AnalysisError):
            return _fail(str(error), NO_RESULT)
        raise
    finally:
        log.removeHandler(handler)
    if result is None:  # an MPI rank that only served
        return 0
    if as_json:
        print(json.dumps(result, allow_nan=False))
    else:
        display.show(command, result)
    ended = command != "optimize" or result["status"] in ("converged", "finished")
    return 0 if ended else NO_RESULT
