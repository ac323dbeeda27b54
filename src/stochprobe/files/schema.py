"""The JSON Schema of a problem file, for editors. It checks the file's shape; only `load` checks its meaning."""

import dataclasses
import inspect
from typing import Any

from stochprobe.constraints import TYPES
from stochprobe.files.auctions import SALE_KEYS
from stochprobe.files.problems import SEASON_KEYS
from stochprobe.spec import Kind, Seasonal

Schema = dict[str, Any]


def _mapping(required: Schema, optional: Schema | None = None) -> Schema:
    properties = required | (optional or {})
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _list(items: Schema, **bounds: int) -> Schema:
    return {"type": "array", "items": items, **bounds}


def _of_option(name: str) -> Schema:
    option = Seasonal.options()[name]
    number = {"type": "integer" if option.kind is Kind.COUNT else "number", "minimum": option.least}
    return number | {"description": option.means} | ({"exclusiveMaximum": 1} if option.kind is Kind.RISK else {})


_NAME = {"type": ["string", "number"]}
_WHOLE = {"type": "integer", "minimum": 0}
_AMOUNT = {"type": "number", "minimum": 0}
_WRITTEN = {"type": "string", "pattern": "[0-9]"}
_PAIR = _list(_NAME, minItems=2, maxItems=2)
_LIMIT = {"anyOf": [_WHOLE, {"type": "object", "additionalProperties": _WHOLE}], "default": 1}

_KEYS: dict[str, Schema] = {
    **dict.fromkeys(["by", "size", "demand", "slots"], _NAME | {"description": "The name of a column."}),
    "limit": _LIMIT,
    "cardinality.limit": _WHOLE,
    "capacity": _AMOUNT,
    "over_cost": _of_option("over_cost"),
    "over_risk": _of_option("risk"),
    "at_least": {"anyOf": _LIMIT["anyOf"]},
    "short_cost": _AMOUNT,
    "short_risk": _of_option("short_risk") | {"exclusiveMinimum": 0},
    "ends": _PAIR,
    "matching.ends": _list(_NAME, minItems=2),
    "columns": _list(_NAME, minItems=1),
    "sets": _list(_mapping({"members": _list(_NAME), "limit": _WHOLE})),
    "rows": _list(_mapping({"sizes": {"type": "object", "additionalProperties": _AMOUNT}, "capacity": _AMOUNT})),
    "edges": _list({"type": "array", "prefixItems": [_NAME, _NAME, _AMOUNT], "minItems": 3, "maxItems": 3}),
}
_ELEMENT = {
    "type": "object",
    "minProperties": 1,
    "properties": {
        "id": _NAME | {"description": "Unique text. By default, the element's number, from 1."},
        "p": {"anyOf": [_AMOUNT | {"maximum": 1}, _WRITTEN], "description": "The chance of success, as 0.35 or 35%."},
        "weight": {"anyOf": [_AMOUNT, _WRITTEN], "description": "What a success is worth. By default, 1."},
        "deadline": {
            "anyOf": [_WHOLE, {"type": ["string", "null"]}],
            "description": "d means that it can only be one of the first d probes, or in the first d waves.",
        },
    },
}
_COLUMN = _KEYS["by"]
_NAMES = {"anyOf": [_NAME, _list(_NAME)]}
_OFFICE: dict[str, Schema] = {
    "in_order": _mapping({"rank": _COLUMN}, {"within": _COLUMN})
    | {"description": "Nobody is probed before someone with a lower rank and the same value of `within`."},
    "melt": {
        "anyOf": [_AMOUNT | {"maximum": 1}, {"type": "string"}],
        "description": "The chance that a yes falls through, or a column of such chances.",
    },
    "one_of": _NAME | {"description": "A column. Of the rows that share a value, at most one is probed."},
    "must": _NAMES | {"description": "Ids, or with one_of persons, who are in the first wave."},
    "never": _NAMES | {"description": "Ids, or with one_of persons, who are never probed."},
}


def problem_schema() -> Schema:
    path = {"type": "string", "description": "The path of a table, from this file's folder."}
    side = {"type": ["array", "null"], "items": {"$ref": "#/$defs/constraint"}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "stochprobe problem",
        **_mapping(
            {"elements": {"anyOf": [path, _mapping({"table": path}, {"sheet": _NAME}), _list(_ELEMENT)]}},
            {
                "inner": side | {"description": "Constraints on the elements chosen: the successes."},
                "outer": side | {"description": "Constraints on the elements probed: the tries."},
                **{key: _of_option(key) for key in SEASON_KEYS},
                **_OFFICE,
                "$schema": {"type": "string"},
            },
        ),
        "$defs": {"constraint": {"oneOf": [_constraint(name, kind) for name, kind in TYPES.items()]}},
    }


def auction_schema() -> Schema:
    """That of a problem, with buyers for its elements. A `tree_flow` may name a network's file."""
    problem = problem_schema()
    shared = {key: problem["properties"][key] for key in ("inner", "outer", "$schema")}
    buyers = {"anyOf": [*problem["properties"]["elements"]["anyOf"][:2], _list({"type": "object", "minProperties": 1})]}
    network = _mapping({"network": {"type": "string"}}, {"capacity": _NAME, "unit": _AMOUNT})
    constraints = [_constraint(name, kind) for name, kind in TYPES.items() if name != "minimum"]
    for keys in (each["properties"] for each in constraints if "edges" in each["properties"]):
        keys["edges"] = {"anyOf": [keys["edges"], {"type": "string"}, network]}
    season = {key: _of_option(key) for key in SALE_KEYS}
    season["risk"] = {"anyOf": [season["risk"], _WRITTEN]}
    own = {"title": "stochprobe auction", "$defs": {"constraint": {"oneOf": constraints}}}
    return problem | _mapping({"buyers": buyers}, shared | season) | own


def _constraint(name: str, kind: Any) -> Schema:
    required: Schema = {"type": {"const": name}}
    optional: Schema = {}
    for field in dataclasses.fields(kind):
        keys = required if field.default is dataclasses.MISSING else optional
        keys[field.name] = _KEYS.get(f"{name}.{field.name}") or _KEYS[field.name]
    return {
        "description": " ".join((inspect.getdoc(kind) or "").partition("\n\n")[0].split()),
        **_mapping(required, optional),
    } | ({"oneOf": [{"required": ["short_cost"]}, {"required": ["short_risk"]}]} if name == "minimum" else {})
