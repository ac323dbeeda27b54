"""An option is declared once, as a field of a `Spec`: how it is checked, what it is called, and what it means."""

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum, auto
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, Self, TypeVar

from stochprobe.errors import InputError, place, shown, unknown

P = ParamSpec("P")
R = TypeVar("R")
S = TypeVar("S", bound="Spec")


class Kind(Enum):
    """The shape of a value. Each front end has one way to ask for each."""

    COUNT = auto()
    AMOUNT = auto()
    NUMBER = auto()  # it may be negative
    RISK = auto()  # a chance below 1
    SWITCH = auto()
    TEXT = auto()  # one of `choices`, if there are any
    TEXTS = auto()  # one text or several
    COLUMN = auto()
    COLUMNS = auto()
    PAIRS = auto()  # a mapping
    CHANCES = auto()  # a mapping from words, or one chance or range for all
    QUOTAS = auto()  # for a column, one count for every value or a count for each
    MINIMUMS = auto()  # the same, or one count in all
    BUDGETS = auto()  # for a column, an amount
    TABLE = auto()
    OBJECT = auto()  # only Python can give it


@dataclass(frozen=True)
class Option:
    kind: Kind
    usage: str
    """The flag and its value, as in "--slots N"; empty if the command has none."""
    means: str
    label: str = ""
    """Of its field on the page. Without one, the page has no field for it, or one that is laid out by hand."""
    part: str = "more"
    """Of the page's form: "limits", "waves", or "more", which is folded away."""
    called: str = ""
    """In an error, in place of its name."""
    least: int = 0
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return self.usage.partition(" ")[0]

    def checked(self, name: str, value: Any) -> Any:
        """The value in its plain form. What depends on the user's table is left to the application."""
        from stochprobe.constraints import checks  # it loads Numba

        match self.kind:
            case Kind.COUNT:
                return checks.whole(name, value, self.least)
            case Kind.AMOUNT | Kind.RISK:
                if (number := checks.typed_amount(name, value)) >= 1 and self.kind is Kind.RISK:
                    raise InputError(f"{name} is a chance below 1, such as 0.05 or 5%, not {value}")
                return number
            case Kind.NUMBER:
                size = str(value).strip().replace("\u2212", "-")
                return (-1 if size.startswith("-") else 1) * checks.typed_amount(name, size.removeprefix("-"))
            case Kind.TEXT if self.choices and value not in self.choices:
                raise unknown(name, value, self.choices)
            case Kind.COLUMN:
                return checks.column_name(name, value)
            case Kind.COLUMNS:
                return (value,) if isinstance(value, str) else tuple(checks.listed(name, value))
            case Kind.MINIMUMS if not isinstance(value, Mapping):
                return checks.whole("the minimum", value)
            case Kind.PAIRS | Kind.QUOTAS | Kind.BUDGETS:
                return checks.mapping(name, value)
            case Kind.SWITCH if value not in (True, False):
                raise InputError(f"{name} must be True or False, not {shown(value)}")
        return value


def option(kind: Kind, usage: str, means: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(kind, usage, means, **more)})


@dataclass(frozen=True, eq=False, kw_only=True)
class Spec:
    """It checks itself as it is made: each option, and then what only several together can get wrong."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if (declared := each.metadata.get("option")) and (value := getattr(self, each.name)) is not each.default:
                with place(None, option=each.name):
                    unset = value is None and declared.kind is not Kind.COUNT
                    value = each.default if unset else declared.checked(declared.called or each.name, value)
                object.__setattr__(self, each.name, value)
        self.check()

    def check(self) -> None:
        """A part that overrides this calls it for the other parts too."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if "option" in each.metadata}

    @classmethod
    def named(cls, *names: str) -> str:
        """One option or another, for an error that may be read at a command line or in Python."""
        flags = " or ".join(cls.options()[name].flag for name in names)
        return f"{flags} ({' or '.join(names)} in Python)"

    @classmethod
    def of(cls, *arguments: Any, **given: Any) -> Self:
        """A mistyped option is answered with the one that was probably meant."""
        for name in given.keys() - set(known := [each.name for each in fields(cls)]):
            with place(None, option=name):
                raise unknown("option", name, known)
        return cls(*arguments, **given)

    @property
    def by_value(self) -> dict[str, Mapping[str, Any]]:
        """The quotas and minimums that name columns, by option."""
        names = [name for name, each in self.options().items() if each.kind in (Kind.QUOTAS, Kind.MINIMUMS)]
        return {name: given for name in names if isinstance(given := getattr(self, name), Mapping)}

    def given(self, part: type["Spec"]) -> dict[str, Any]:
        """The options of one of its parts that are not at their defaults."""
        values = (
            (each, getattr(self, each.name, each.default)) for each in fields(part) if each.default is not MISSING
        )
        return {each.name: value for each, value in values if not _same(value, each.default)}


def _same(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, str | int | tuple | dict) and value in (default, (), {}))


def taking(spec: Callable[P, S]) -> Callable[[Callable[[S], R]], Callable[P, R]]:
    """For a function of a spec. Its callers give the spec's own arguments, which `{options}` in its docstring lists."""

    def decorate(function: Callable[[S], R]) -> Callable[P, R]:
        kind: Any = spec

        @wraps(function)
        def called(*arguments: P.args, **keywords: P.kwargs) -> R:
            return function(kind.of(*arguments, **keywords))

        lines = [f"{name}: {each.means}" for name, each in kind.options().items()]
        wrapped = (textwrap.fill(line, 120, initial_indent=" " * 8, subsequent_indent=" " * 12) for line in lines)
        called.__doc__ = (function.__doc__ or "").replace("{options}", "\n".join(wrapped).lstrip())
        vars(called)["__signature__"] = signature(spec).replace(return_annotation=signature(function).return_annotation)
        return called

    return decorate
