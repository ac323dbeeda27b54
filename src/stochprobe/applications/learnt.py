"""The arguments that give `offers` and `match` their chances from a history, and an audit by groups."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stochprobe.applications.roles import Cast, cast, mapping
from stochprobe.constraints.checks import listed
from stochprobe.errors import InputError, place, warn
from stochprobe.model.swing import MOST_SWING
from stochprobe.table import as_table
from stochprobe.table.headers import headers_for
from stochprobe.wording import Words

if TYPE_CHECKING:
    from stochprobe.chances import Chances


def cast_with(
    history: "Chances | None", data: Any, columns: Mapping[str, str | None] | None, roles: Iterable[str], chances: Any
) -> Cast:
    """`cast`, with the column `p` from the history if there is one."""
    if history is None:
        return cast(data, columns, tuple(roles), chances)
    with place(None, option="history"):
        if not hasattr(history, "predict"):
            raise InputError(f"expected what `fit_chances` returns, found {type(history).__name__}")
        if chances or "p" in mapping("columns", columns):
            raise InputError("the chances come from the history or from a column, not both")
    table = as_table(data)
    for header in headers_for("p", table.columns):
        warn(f"the chances come from the history, in place of the table's column {header!r}")
    table = table.with_columns({"p": history.predict(table)})
    return cast(table, columns, tuple(roles))


def swing_of(history: "Chances | None", swing: float | None) -> float | None:
    """The caller's own comes first."""
    return round(min(history.swing, MOST_SWING), 3) if history is not None and swing is None else swing


def worded(words: Words, history: "Chances | None", given: Cast, audit: Iterable[str]) -> Words:
    """With what the plan's summary says of the history, and the columns to audit."""
    with place(None, option="audit"):
        headers = [given.header(name) for name in ([audit] if isinstance(audit, str) else listed("audit", audit))]
    origin = None if history is None else history.origin
    return replace(words, origin=origin, audit=tuple(dict.fromkeys(headers)))
