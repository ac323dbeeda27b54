"""The examples on the first page. Their data is made up."""

from dataclasses import replace
from typing import NamedTuple

from stochprobe.files.examples import example_folder
from stochprobe.files.tables import table_bytes
from stochprobe.web.columns import SAME
from stochprobe.web.uploads import Upload


class Showcase(NamedTuple):
    title: str
    about: str
    files: dict[str, str]
    form: dict[str, str]
    spoiler: str = ""
    """A column that tells the answers, and so is left out."""

    def uploads(self) -> dict[str, Upload]:
        uploads = {slot: Upload(file, (example_folder() / file).read_bytes()) for slot, file in self.files.items()}
        if self.spoiler:
            table = uploads["file"].parsed()[0]
            columns = {header: cells for header, cells in table.columns.items() if header != self.spoiler}
            uploads["file"] = Upload(self.files["file"], table_bytes(replace(table, columns=columns)))
        return uploads


def _limit(n: int, kind: str, column: str, limit: int) -> dict[str, str]:
    return {"limits": str(n + 1), f"kind{n}": kind, f"column{n}": column, f"limit{n}": str(limit)}


EXAMPLES = {
    "admissions": Showcase(
        "Admissions",
        "Fill 90 places in three waves, with chances learnt from past years.",
        {"file": "applicants.csv", "history": "past-applicants.csv"},
        {"slots": "90", "waves": "3", "risk": "5%"} | _limit(0, "quotas", "programme", 30),
    ),
    "ranked": Showcase(
        "A ranked list",
        "Go down a list in order, to fill 40 places though some drop out.",
        {"file": "ranked.csv"},
        {"p": SAME, "chance": "55", "chance_high": "70", "in_order": "Rank", "melt": "8"}
        | {"slots": "40", "waves": "3", "risk": "5%"},
    ),
    "hiring": Showcase(
        "Hiring",
        "Fill eight posts with sixteen offers, within team quotas and a budget.",
        {"file": "candidates.csv"},
        {"slots": "8", "max_offers": "16"} | _limit(0, "quotas", "team", 3) | _limit(1, "budgets", "salary", 720),
    ),
    "matching": Showcase(
        "Matching",
        "Pair people up, when each will sit through three tries.",
        {"file": "pairs.csv"},
        {"patience": "3"},
        "matched",
    ),
}
