"""Finding and running the Python files that users write: problems, and pools of operators."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from symfex.errors import ProblemError, SymfexError, suggest


def bundled(folder: str) -> dict[str, Path]:
    """The files of `problems` or `operators`, by name: in the wheel, or beside a checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundled" if (package / "bundled").is_dir() else package.parent
    return {path.stem: path for path in sorted((root / folder).glob("*.py"))}


def locate(name: str | PathLike[str], folder: str) -> Path:
    """A path as given, or else the bundled file of that name."""
    path, known = Path(name), bundled(folder)
    if path.is_file():
        return path
    if str(name) in known:
        return known[str(name)]
    if path.is_dir():
        raise ProblemError(f"{name} is a folder. Name a Python file.")
    raise ProblemError(
        f"There is no file '{name}', nor is it one of the bundled {folder}. "
        + suggest(path.stem, known)
    )


@contextmanager
def running(path: Path) -> Iterator[None]:
    """Let the file import its neighbours, and report its failures by line."""
    folder = path.resolve().parent
    before = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    except SyntaxError as error:
        hint = " Save the file as UTF-8." if "utf-8" in error.msg or "null" in error.msg else ""
        place = f"{error.filename or path}, line {error.lineno or 1}"
        raise ProblemError(f"{place}: syntax error: {error.msg}.{hint}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        if isinstance(error, SymfexError):
            raise type(error)(f"{place}: {error}") from error
        raise ProblemError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(folder))
        # Another folder may have a neighbour of the same name.
        for name in set(sys.modules) - before:
            if Path(getattr(sys.modules[name], "__file__", None) or "/").parent == folder:
                del sys.modules[name]


def run_file(path: Path) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "__symfex__", "__file__": str(path)}
    with running(path):
        source = path.read_bytes()
        # Windows shells write UTF-16, which Python does not detect.
        wide = source[:2] in (b"\xff\xfe", b"\xfe\xff")
        exec(compile(source.decode("utf-16") if wide else source, str(path), "exec"), namespace)
    return namespace
