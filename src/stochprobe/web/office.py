"""The form's fields for an office's own rules that are laid out by hand, as arguments of `offers` and `match`."""

from typing import Any, NamedTuple

import numpy as np

from stochprobe.applications.levels import read_levels
from stochprobe.arrays import Floats
from stochprobe.errors import InputError
from stochprobe.table import Table
from stochprobe.web.form import Form, ValueField, field_for

FIELDS = {"chances": "chance", "levels": "level_values"}
"""The field for an argument, where their names differ."""
ASKED = ("reserve", "melt", "must", "never")
"""Arguments whose fields have their names."""
_MOST_GROUPS = 12
"""A column with more values is hardly one of groups to reserve for."""


class LevelField(NamedTuple):
    """A column of the history, and the values of it that may be offered."""

    header: str
    values: list[float]


class Unlearnt(NamedTuple):
    """In place of the chances while a form is checked, which must not wait for them."""

    level: str
    swing: float = 0.0
    melt: float = 0.0
    origin: None = None

    def predict(self, table: Table) -> Floats:
        return np.full(len(table), 0.5)


def read_guess(form: Form) -> float | tuple[float, float] | None:
    """One chance for everybody, or a range."""
    low, high = form.chance("chance"), form.chance("chance_high")
    if low is None:
        form.lacks("chance", "give a chance, such as 60%")
    return low if low is None or high is None else (low, high)


def read_exceptions(form: Form, table: Table) -> dict[str, Any]:
    melt, column = form.chance("melt"), form.column("melt_column", table)
    if melt is not None and column:
        form.errors["melt"] = InputError("give one share for everybody, or a column, not both")
    names = {key: list(filter(None, map(str.strip, form.text(key).splitlines()))) for key in ("must", "never")}
    return names | ({"melt": column or melt} if column or melt is not None else {})


def read_reserve(form: Form, table: Table) -> dict[str, Any]:
    if (header := form.column("reserve", table)) is None:
        return {}
    if len(groups := sorted(set(filter(None, table.texts(header))), key=str.casefold)) > _MOST_GROUPS:
        form.errors["reserve"] = InputError(f"this column has {len(groups):,} values; choose one of groups")
        return {}
    form.choices["reserve"] = fields = [ValueField(field_for("reserve", header, group), group) for group in groups]
    if not form.any_filled(each.name for each in fields):
        form.lacks("reserve", "give a share for at least one group")
    shares = {each.label: share for each in fields if (share := form.chance(each.name)) is not None}
    return {"reserve": {header: shares}} if shares else {}


def read_level(form: Form, history: Table) -> LevelField | None:
    if (header := form.column("level", history, needed=bool(form.text("level_values")))) is None:
        return None
    if not form.text("level_values"):
        form.lacks("level_values", "give the levels, such as 0, 2000, 5000")
        return LevelField(header, [])
    with form.field("level_values"):
        return LevelField(header, read_levels(form.text("level_values")))
    return LevelField(header, [])
