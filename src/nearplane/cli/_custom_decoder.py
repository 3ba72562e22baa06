"""``--custom-decoder FILE.py:NAME``, the only way in which the command runs the user's code."""

import runpy
import sys
import traceback
from pathlib import Path

from nearplane._base.checks import suggestion
from nearplane.decoding import BaseDecoder, CustomDecoder

METAVAR = "FILE.py:NAME"


def load_decoder(argument: str) -> BaseDecoder:
    """Runs the file, but not its ``__main__`` block, and takes the object of that name."""
    file, _, name = argument.rpartition(":")
    if not (file and name.isidentifier()):
        raise ValueError(
            f"--custom-decoder must be {METAVAR}, such as mine.py:detector; got {argument!r}"
        )
    path = Path(file).expanduser().absolute()
    if not path.is_file():
        raise ValueError(f"--custom-decoder: there is no file {file}")
    sys.path.insert(0, str(path.parent))  # as for a script, so that it can import its neighbours
    try:
        defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" at line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        place = lines[-1] if lines else ""
        raise ValueError(f"{file} raised {type(error).__name__}{place}: {error}") from error
    if name not in defined:
        raise ValueError(f"{file} defines no {name!r}{suggestion(name, defined)}")
    found = defined[name]
    if isinstance(found, BaseDecoder):
        return found
    if isinstance(found, type) or not callable(found):
        raise ValueError(
            f"{name} in {file} must be a function, or an instance of a decoder; got {found!r}"
        )
    return CustomDecoder(found, name)
