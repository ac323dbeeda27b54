"""Elements and limits, as the user's own table shows them."""

from stochprobe.arrays import Ints
from stochprobe.model.problem import LimitKey, Problem
from stochprobe.model.words import Words
from stochprobe.presentation.summary import Grid
from stochprobe.table import as_text

_MOST_COLUMNS = 7
_WIDEST_CELL = 32


def listing(problem: Problem, positions: Ints, words: Words | None = None, others: bool = True) -> Grid:
    """Each column once, under its own header: those that name a row, its chance, its weight, and any `others`."""
    words = words or Words()
    table = (problem.table if words.table is None else words.table).take(positions)
    find = table.find if words.table is None else words.headers.get
    named = list(filter(None, map(find, words.named_by)))
    columns = [(header, table.texts(header).tolist()) for header in named]
    if levels := words.levels:  # which the ids only repeat
        named = list(filter(None, [levels["person"], levels["column"], *named]))
        columns = [(header, table.texts(header).tolist()) for header in named[: 2 if levels["column"] else None]]
    elif words.named_by == ("id",) and [cells for _, cells in columns] != [ids := problem.ids[positions].tolist()]:
        columns, named = [("id", ids)], []  # no column of theirs tells the rows apart
    rest = dict.fromkeys([find("p"), find("weight"), *(table.columns if others else ())])
    named += [str(find("p"))] * (words.guess is not None)  # one guess for all is said once, elsewhere
    headers = [header for header in rest if header is not None and header not in named][: _MOST_COLUMNS - len(columns)]
    columns += [(header, list(map(_cell, table.columns[header]))) for header in headers]
    return Grid([header for header, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)))


def names(problem: Problem, positions: Ints, words: Words) -> list[str]:
    """Such as "Ada", "Ada with Bao", or "Ada at aid 2000"."""
    if (levels := words.levels) and (column := levels["column"]) and words.table is not None:
        own = words.table.take(positions)
        return list(own.texts(levels["person"]) + f" at {column} " + own.texts(column))
    table = problem.table.take(positions)
    return list(map(" with ".join, zip(*map(table.texts, words.named_by), strict=True)))


def limit_name(problem: Problem, key: LimitKey, words: Words) -> str:
    value = "" if key.value is None else f" {key.value}"
    if own := words.limits.get((key.side, key.constraint)):
        return own + value
    rows = problem.rows_of(key)
    if rows.kind == "minimum":
        return f"minimum for {rows.title}{value}" if value else "minimum"
    return f"{rows.title}{value} ({words.successes if key.side == 'inner' else words.tries})"


def _cell(cell: object) -> str:
    """A computed number loses the digits that nobody reads, and a long text its end."""
    text = as_text(cell)
    if isinstance(cell, float) and len(text) > 14:
        return f"{cell:.{6 if abs(cell) < 1000 else 12}g}"
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
