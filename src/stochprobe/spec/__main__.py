"""Prints docs/reference/options.md."""

from dataclasses import fields

from stochprobe.spec import Kidney, KidneyOverTime, Seasonal, Solving, Spec
from stochprobe.spec.office import Exceptions, Levelled, Ordered
from stochprobe.spec.tables import Chancing, OfferLimits, PairLimits

_INTRODUCTION = """# Options

Each is a flag of the command and an argument in Python. A flag with `=` or a column can be repeated; in Python it is a
mapping or a list. `python -m stochprobe.spec` writes this page."""
_PARTS: dict[str, tuple[type[Spec], ...]] = {
    "Every planning command": (Solving,),
    "Limits of `offers` and `backtest`": (OfferLimits,),
    "Limits of `match`": (PairLimits,),
    "Waves, risks and minimums": (Seasonal,),
    "An office's order, for `offers` and `backtest`": (Ordered,),
    "Melt and exceptions": (Exceptions,),
    "Levels, for `offers`": (Levelled,),
    "Chances": (Chancing,),
    "Kidney exchange": (KidneyOverTime, Kidney),
}


def reference() -> str:
    lines = [_INTRODUCTION]
    for title, specs in _PARTS.items():
        lines += ["", f"## {title}", "", "| Flag | Python | Meaning |", "| --- | --- | --- |"]
        for name, each in {each.name: each for spec in specs for each in fields(spec) if each.metadata}.items():
            if (option := each.metadata["option"]) != Solving.options().get(name) or Solving in specs:
                flag = f"`{option.usage}`".replace("|", "\\|") * bool(option.usage)
                lines.append(f"| {flag} | `{name}{f'={each.default!r}' if each.default else ''}` | {option.means} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
