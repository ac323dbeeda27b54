"""How bad input is reported."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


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


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = {str(other).casefold(): str(other) for other in known}
    message = f"unknown {what} {name!r}."
    if nearest := difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.4):
        message += f" Did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 20:
        message += f" Known: {', '.join(names.values())}."
    return InputError(message)
