"""JSON, YAML and TOML files as plain data."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stochprobe.errors import InputError, place, unknown


def read_text(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not UTF-8; save the file as UTF-8") from None


def read_document(path: Path) -> Any:
    text = read_text(path)
    with place(str(path)):
        if (suffix := path.suffix.lower()) not in _PARSERS:
            raise unknown("file ending", suffix, _PARSERS)
        try:
            return _PARSERS[suffix](text)
        except ValueError as error:
            raise InputError(str(error)) from None


def _yaml(text: str) -> Any:
    import yaml

    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise InputError(str(error)) from None


_PARSERS: dict[str, Callable[[str], Any]] = {".json": json.loads, ".yaml": _yaml, ".yml": _yaml, ".toml": tomllib.loads}
