"""The starter files that come with the package. Their data is made up."""

from pathlib import Path
from typing import NamedTuple

from stochprobe.errors import InputError, unknown
from stochprobe.files.reading import read_bytes
from stochprobe.files.writing import check_writable, write_file

_PACKAGE = Path(__file__).parents[1]


class Example(NamedTuple):
    about: str
    files: tuple[str, ...]
    command: str
    """The arguments of `stochprobe` that run it, with `{0}` for the first file."""


EXAMPLES = {
    "solve": Example("a problem file and its table", ("hiring.yaml", "candidates.csv"), "solve {0}"),
    "offers": Example(
        "candidates for jobs", ("candidates.csv",), "offers {0} --slots 8 --max-offers 16 --quota team=3"
    ),
    "chances": Example(
        "past applicants with their answers, and this year's",
        ("past-applicants.csv", "applicants.csv"),
        "offers {1} --history {0} --outcome enrolled --cohort year --slots 60 --waves 3 --risk 0.05",
    ),
    "order": Example(
        "a ranked list of applicants",
        ("ranked.csv", "reply.py"),
        "offers {0} --in-order Rank --chance 55%..70% --melt 8% --slots 40 --waves 3 --risk 5%",
    ),
    "guests": Example(
        "parties who signed up for an evening",
        ("guests.csv",),
        "offers {0} --in-order Timestamp --chance 60%..75% --budget Seats=50 --waves 1 --risk 5%",
    ),
    "aid": Example(
        "past offers of aid with their answers, and this year's applicants",
        ("aid-history.csv", "aid-applicants.csv", "reply.py"),
        "offers {1} --history {0} --outcome answer --cohort year --levels aid=0,2000,5000 --budget aid=100k "
        "--slots 60 --waves 2 --risk 5%",
    ),
    "match": Example("pairs who might date", ("pairs.csv", "people.csv"), "match {0} --patience 3 --people {1}"),
    "kidney": Example("a kidney exchange pool", ("pool.csv",), "kidney {0}"),
    "kidney-over-time": Example(
        "a kidney programme with arrivals, departures, scores and ages",
        ("programme.json",),
        "kidney {0} --over-time --every 3",
    ),
    "price": Example("buyers of five machines", ("auction.yaml", "auction-bids.csv"), "price {0}"),
    "bandwidth": Example(
        "buyers of lines in a network", ("auction-bandwidth.yaml", "auction-network.gml"), "price {0}"
    ),
}

_ALIASES = {
    "admissions": "chances",
    "history": "chances",
    "programme": "kidney-over-time",
    "over-time": "kidney-over-time",
    "hiring": "solve",
    "ranked": "order",
    "event": "guests",
    "levels": "aid",
    "problem": "solve",
    "matching": "match",
    "dating": "match",
    "auction": "price",
    "pricing": "price",
}


def example_folder() -> Path:
    """A wheel holds the files inside the package; a checkout keeps them at its root."""
    return packaged if (packaged := _PACKAGE / "examples").is_dir() else _PACKAGE.parents[1] / "examples"


def find_example(name: str) -> Example:
    if (key := _ALIASES.get(name, name)) not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    return EXAMPLES[key]


def write_example(example: Example, folder: Path) -> list[Path]:
    """Write its files, unless one would replace something else: the user may have edited it."""
    contents = {folder / name: read_bytes(example_folder() / name) for name in example.files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}") from None
    for path, content in contents.items():
        check_writable(path)
        if path.exists() and read_bytes(path) != content:
            raise InputError(f"{path}: it exists already, with other contents; move it, or choose another folder")
    for path, content in contents.items():
        write_file(path, content)
    return list(contents)
