"""Run folders. One appears whole or not at all, and its one file is replaced atomically."""

import json
import os
import re
import shutil
import tempfile
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

from symfex.errors import RunError, SymfexError
from symfex.problem.limits import TooLarge
from symfex.result.data import Result
from symfex.runs.record import FORMAT, FORMAT_VERSION, from_record, to_record

FILE_NAME = "run.json"
# Parsed JSON can take many times its size in memory. Binary arrays cannot, so they get more room.
MAX_BYTES, MAX_BYTES_WITH_ARRAYS = 64_000_000, 400_000_000
_ARRAY = re.compile(rb'"base64": ?"[A-Za-z0-9+/=]*"')


def is_run(path: str | PathLike[str]) -> bool:
    """As opposed to a problem file, or the name of a bundled one."""
    return Path(path).is_dir() or Path(path).suffix == ".json"


def require_writable(path: str | PathLike[str], overwrite: bool) -> None:
    folder = Path(path).absolute()
    try:
        if (folder / FILE_NAME).exists() and not overwrite:
            raise RunError(
                f"{path} already holds a run. Choose another folder, or pass --overwrite or "
                "--resume."
            )
        nearest = next(place for place in (folder, *folder.parents) if place.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise RunError(
            f"Cannot write to {path}: {error.strerror}. Choose another folder with --out."
        ) from error


def save(solution: Result, path: str | PathLike[str], overwrite: bool = False) -> Path:
    require_writable(path, overwrite)
    folder, text = Path(path), _readable(to_record(solution)) + "\n"
    staging = (folder if folder.is_dir() else folder.parent) / f".symfex-{uuid4().hex}"
    try:
        staging.mkdir(parents=True)
        with open(staging / FILE_NAME, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if folder.is_dir():
            os.replace(staging / FILE_NAME, folder / FILE_NAME)
        else:
            staging.rename(folder)
    except OSError as error:
        raise RunError(f"Cannot write to {path}: {error.strerror}.") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return folder


def read(path: str | PathLike[str]) -> Result:
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(_content(file))
    except OSError as error:
        raise RunError(f"Cannot open the run {path}: {file}: {error.strerror}.") from error
    except (TooLarge, RecursionError) as error:
        raise RunError(f"{file} is too large or too deeply nested: {error}.") from error
    except ValueError as error:
        raise RunError(
            f"{file} is truncated, or is not a symfex run: it is not valid JSON ({error})."
        ) from error
    if (
        not isinstance(record, dict)
        or record.get("format") != FORMAT
        or not isinstance(record.get("format_version"), int)
    ):
        raise RunError(f"{file} is not a symfex run.")
    if record["format_version"] > FORMAT_VERSION:
        raise RunError(
            f"{file} has format version {record['format_version']}, from a newer symfex; this one "
            f"reads up to {FORMAT_VERSION}. Upgrade symfex."
        )
    try:
        return from_record(record)
    except TooLarge as error:
        raise RunError(f"{file} holds an expression that is too large: {error}.") from error
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        SymfexError,
    ) as error:
        raise RunError(f"{file} is damaged: {type(error).__name__}: {error}") from error


def _content(file: Path) -> bytes:
    if file.stat().st_size <= MAX_BYTES_WITH_ARRAYS:
        content = file.read_bytes()
        excess = len(content) - MAX_BYTES
        if excess <= 0 or excess <= sum(m.end() - m.start() for m in _ARRAY.finditer(content)):
            return content
    raise TooLarge(
        f"the limit is {MAX_BYTES // 10**6} MB, or {MAX_BYTES_WITH_ARRAYS // 10**6} MB with arrays"
    )


def _readable(value: Any, indent: str = "") -> str:
    """Indented at the top, and one line for each node or array below."""
    is_table = isinstance(value, list) and len(indent) == 2 and value
    if not (is_table or (isinstance(value, dict) and value and len(indent) <= 2)):
        return json.dumps(value)
    inner = indent + "  "
    if is_table:
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    lines = [f"{inner}{json.dumps(key)}: {_readable(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
