"""How bad input is reported."""

import bisect
import difflib
import reprlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_LISTED = 20
_MOST_COMPARED = 2_000

_brief = reprlib.Repr()
_brief.maxlevel, _brief.maxstring, _brief.maxother = 2, 80, 80


class _Located(Exception):
    def __init__(
        self,
        *message: object,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
        option: str | None = None,
        cause: str | None = None,
    ) -> None:
        super().__init__(*message)
        self.file, self.row, self.column, self.option = file, row, column, option
        self.cause = str(self) if cause is None else cause


class InputError(_Located, ValueError):
    """Bad input. The message names the place and the cause, and so do these attributes, None where they do not apply.

    Attributes:
        file: The file at fault.
        row: The row's number, as its source shows it.
        column: The column's header, as the user wrote it.
        option: The name of the argument at fault.
        cause: The message without its place.

    Example:
        >>> try:
        ...     sp.Problem({"p": [0.5, 7]})
        ... except sp.InputError as error:
        ...     error.row, error.column
        (2, 'p')
    """


class InputWarning(_Located, UserWarning):
    """Input that is valid, but probably not what was meant. It has the attributes of `InputError`.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = sp.Problem({"p": [0.5, 0.5], "team": ["a", ""]}, [sp.Partition("team")])
        >>> caught[0].message.column
        'team'
    """


_collector: ContextVar[list[InputWarning] | None] = ContextVar("collector", default=None)


def warn(doubt: str | InputError | InputWarning) -> None:
    """Given an error, the warning keeps its place."""
    warning = InputWarning(str(doubt))
    vars(warning).update(getattr(doubt, "__dict__", {}))
    if (found := _collector.get()) is None:
        warnings.warn(warning, stacklevel=3)
    elif str(warning) not in map(str, found):
        found.append(warning)


@contextmanager
def collected() -> Iterator[list[InputWarning]]:
    """A list that takes this thread's warnings about input. Python's own filters are shared by all threads."""
    found: list[InputWarning] = []
    token = _collector.set(found)
    try:
        yield found
    finally:
        _collector.reset(token)


@contextmanager
def place(name: str | None, *, file: bool = False, option: str | None = None) -> Iterator[None]:
    """Put `name` in front of any `InputError` raised inside, unless the message starts with it already.

    `file` says that it names a file. It and `option` fill the error's fields, unless an inner place has.
    """
    try:
        yield
    except InputError as error:
        error.file, error.option = error.file or (name if file else None), error.option or option
        if name and not str(error).startswith((f"{name}:", f"{name},")):
            error.args = (f"{name}: {error}",)
        raise


def shown(value: object) -> str:
    """A user's value for a message: its `repr`, cut short if it is long."""
    return _brief.repr(value)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = {str(other).casefold(): str(other) for other in known}
    message = f"unknown {what} {shown(name)}."
    if nearest := _nearest(str(name).casefold(), sorted(names)):
        message += f" Did you mean {shown(names[nearest])}?"
    if 0 < len(names) <= _MOST_LISTED:
        message += f" Known: {', '.join(other[:80] for other in names.values())}."
    return InputError(message)


def _nearest(name: str, ordered: list[str]) -> str | None:
    """Among very many names, only the neighbours in the alphabet are compared."""
    middle = bisect.bisect(ordered, name)
    around = ordered[max(0, middle - _MOST_COMPARED) : middle + _MOST_COMPARED]
    return next(iter(difflib.get_close_matches(name[:200], around, n=1, cutoff=0.4)), None)
