"""Writes plain data as JSON, YAML or TOML, with a line for each item of a top-level list."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_as_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def document_text(document: Mapping[str, Any], syntax: str) -> str:
    """A JSON value is also YAML, and a JSON string is also TOML, so no text can be mistaken for something else."""
    if syntax == "YAML":
        text = "\n".join(f"{key}:{_yaml_block(value)}" for key, value in document.items())
    elif syntax == "TOML":
        text = "\n".join(f"{key} = {_block(value, _as_toml)}" for key, value in document.items())
    else:
        text = "{\n" + ",\n".join(f'"{key}": {_block(value, _as_json)}' for key, value in document.items()) + "\n}"
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def _yaml_block(value: Any) -> str:
    if isinstance(value, list) and value:
        return "".join(f"\n  - {_as_json(item)}" for item in value)
    return f" {_as_json(value)}"


def _block(value: Any, written: Callable[[Any], str]) -> str:
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(map(written, value)) + "\n]"
    return written(value)


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_json(key)} = {_as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return _as_json("" if value is None else value)  # TOML has no null, and an empty cell means the same
