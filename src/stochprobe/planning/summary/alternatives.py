"""The settings that were tried, beside the plan's own."""

from collections.abc import Sequence

from stochprobe.model.words import Words
from stochprobe.planning.alternative import Alternative
from stochprobe.planning.named_limits import key_of
from stochprobe.planning.summary.order import last_of
from stochprobe.planning.summary.terms import share
from stochprobe.planning.summary.waves import chance_of
from stochprobe.presentation.summary import Grid, Section, error
from stochprobe.wording import number

_SHARES = ("risk", "over risk", "short risk", "melt", "chance", "chances")


def section(own: Alternative, others: Sequence[Alternative], words: Words) -> Section:
    rows = [_cells("This plan", own, words) | {"gain": ""}]
    rows += [_cells(label(each.option, each.setting), each, words) for each in others]
    headers = list(dict.fromkeys(header for row in rows for header in row if header != "gain"))
    grid = [[row.get(header, "-") for header in [*headers, "gain"]] for row in rows]
    unmet = [f"With {label(each.option, each.setting)}: {each.unmet}." for each in others if each.unmet]
    text = f"Each row is planned again, and meets the same luck. The gain is in {words.worth}."
    right = [place for place, header in enumerate(headers) if header not in ("", "down to")]
    return Section("What if", text, [Grid([*headers, "gain"], grid, [*right, len(headers)])], " ".join(unmet))


def label(option: str, setting: float | None) -> str:
    if setting is None:
        return option
    shares = key_of(option) in _SHARES or key_of(option).startswith(("chance ", "chances "))
    return f"{option} {share(setting) if shares else f'{setting:,.12g}'}"


def _cells(name: str, each: Alternative, words: Words) -> dict[str, str]:
    cells = {"": name + " (cannot be met)" * bool(each.unmet) + " (cut short)" * each.cut_short}
    if (found := each._prospect) is None:
        return cells
    assert each.expected_chosen is not None
    assert each.gain is not None
    problem, noise = found._policy.problem, each.stderr or 0.0
    cells[f"{words.tries} now"] = f"{each.offers:,}"
    if len(each.cutoffs) == 1 and each.offers:
        cells["down to"] = last_of(problem, words, each.cutoffs[0], with_rank=False)
    cells["expected"] = f"{each.expected_chosen:,.{1 + (each.expected_chosen < 10)}f}"
    cells["chance over"] = _chance(found.chance_over.value, found.chance_over.stderr)
    if short := [risk for risk in found.forecast.risks if risk.short] if problem.penalties else []:
        cells["chance short"] = _chance(*max((risk.chance, risk.stderr) for risk in short))
    gain = number(each.gain, 3 * noise or abs(each.gain) / 30) if abs(each.gain) > 1e-9 * abs(each.weight or 0) else "0"
    return cells | {"gain": f"{'+' * (each.gain > 0 and gain != '0')}{gain} {error(noise)}".strip()}


def _chance(chance: float, stderr: float) -> str:
    return " ".join(chance_of(chance, stderr)).strip()
