"""How bad input is reported."""

import bisect
import difflib
import reprlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_LISTED = 20
_MOST_COMPARED = 2_000

_brief = reprlib.Repr()
_brief.maxlevel, _brief.maxstring, _brief.maxother = 2, 80, 80


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def place(name: str | None) -> Iterator[None]:
    """Put `name` in front of any `InputError` raised inside, unless the message starts with it already."""
    try:
        yield
    except InputError as error:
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
