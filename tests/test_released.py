"""What the releases promised still holds. Additions pass; a removal, or a changed default or position, fails.

released.txt is what `python -m tests.test_released` printed at each release, less the members that its manual did not
name. After a release, add its new lines. Campaign files are pinned by the dumps that campaign/test_migration.py opens.
"""

import inspect
import json
import tempfile
from contextlib import redirect_stdout, suppress
from importlib import import_module
from io import StringIO
from pathlib import Path

import stochprobe as sp
from stochprobe.cli import group, main
from stochprobe.planning import POLICIES
from stochprobe.planning.settings import Options
from stochprobe.web.app import create_app

MODULES = ("", ".contention", ".reproduce", ".campaign", ".applications.pricing", ".applications.kidney")
PAIRS = {"id": ["a", "b"], "u": ["x", "x"], "v": ["y", "z"], "p": [0.5, 0.4], "said": ["no", "yes"]}
BUYERS = [{"id": "a", "values": [10, 30], "probabilities": [0.5, 0.5]}]
ONE = {"type": "cardinality", "limit": 1}
ARCS = [{"donor": "a", "recipient": "b"}, {"donor": "b", "recipient": "a"}]
FILES = {
    "problem.json": json.dumps({"elements": [{"id": "a", "p": 0.5}, {"id": "b", "p": 0.4}], "inner": [ONE]}),
    "auction.json": json.dumps({"buyers": BUYERS}),
    "pairs.csv": "id,u,v,p,said\na,x,y,0.5,no\nb,x,z,0.4,yes\n",
    "pool.csv": "donor,recipient\na,b\nb,a\n",
    "times.csv": "donor,recipient,arrival,departure\na,b,1,3\nb,a,2,3\n",
    "past.csv": "year,v,came\n"
    + "".join(f"{2024 + n // 60},{'yz'[n % 2]},{int(n % 6 in (0, 1, 2))}\n" for n in range(66)),
    "now.csv": "id,v\na,y\nb,z\nc,y\n",
    "late.csv": "id,v,p\nd,y,0.5\n",
    "replies.csv": "id,answer\na,yes\n",
}
COMMANDS = """
    solve problem.json; compare problem.json --runs 10; offers pairs.csv --slots 1 --replay said; match pairs.csv;
    price auction.json; kidney pool.csv --success 1; campaign start problem.json c.db; campaign next c.db;
    campaign record c.db a no; campaign status c.db; campaign limit c.db; campaign why c.db a; campaign undo c.db;
    campaign export c.db;
    kidney times.csv --success 1 --over-time; chances past.csv --outcome came --cohort year;
    backtest past.csv --outcome came --cohort year --slots 2 --waves 2 --over-cost 2;
    offers now.csv --history past.csv --outcome came --slots 2 --waves 2 --over-cost 2 --audit v --campaign w.db;
    campaign next w.db --reply-by 2020-01-01; campaign status w.db; campaign record w.db --from replies.csv;
    campaign expire w.db; campaign back-out w.db a; campaign add w.db late.csv; campaign update w.db late.csv;
    campaign change w.db d --p 60%; campaign withdraw w.db d; campaign export w.db"""


def arguments(name, function):
    yield name
    if callable(function) and not (isinstance(function, type) and issubclass(function, BaseException)):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                yield f"{name} takes {each.name}" + f" in place {place}" * (each.kind != each.KEYWORD_ONLY)
            if each.default is not each.empty:
                yield f"{name} has {each.name}={each.default!r}"


def results(folder):
    """One of each kind of object that a user is handed."""
    plan = sp.solve(sp.Problem(PAIRS, [sp.Cardinality(1)]))
    waves = sp.solve(sp.Problem(PAIRS, [sp.Cardinality(1, over_cost=1)], waves=1))
    prices, kidney = sp.price(sp.Auction(BUYERS)), sp.kidney(ARCS, success=1)
    campaign, past = sp.Campaign.start(plan.problem, folder / "library.db"), sp.read_table(folder / "past.csv")
    campaign.record("a", False)
    return {
        "Problem": plan.problem,
        "Plan": plan,
        "BindingLimit": plan.binding_limits[0],
        "Risk": waves.risks[0],
        "Spread": waves.chosen,
        "Run": plan.start(),
        "PricePlan": prices,
        "Sale": prices.start(),
        "Offer": prices.first_offers[0],
        "KidneyPlan": kidney,
        "Crossmatch": kidney.crossmatches[0],
        "KidneyReplay": sp.kidney_over_time(sp.load_pool(folder / "times.csv"), success=1),
        "Campaign": campaign,
        "Status": campaign.status(),
        "Usage": campaign.limits()[0],
        "Forecast": campaign.forecast(),
        "Load": campaign.forecast().total,
        "Entry": campaign.log()[0],
        "Table": past,
        "Chances": sp.fit_chances(past, "came"),
        "Backtest": sp.backtest(past, "came", "year", slots=2),
        "InputError": sp.InputError("cause"),
        "Scheme": import_module("stochprobe.contention").optimal(PAIRS, sp.Cardinality(1), [0.5, 0.5]),
    }


def library(folder):
    instances = results(folder)
    made_by_us = {*instances, "Pool", "Row", "GreedyDual", "History"} - {"Problem", "Campaign", "Offer"}
    for path in MODULES:
        module = import_module(f"stochprobe{path}")
        for name in module.__all__:
            yield from arguments(f"sp{path}.{name}", None if name in made_by_us else getattr(module, name))
    for kind, instance in instances.items():
        for name in set(dir(instance)) - set(dir(tuple)) - set(dir(Exception)) | {"__len__"} & set(dir(instance)):
            if name == "__len__" or not name.startswith("_"):
                method = inspect.isroutine(inspect.getattr_static(instance, name))  # so that no property is computed
                yield from arguments(f"{kind}.{name}", getattr(instance, name) if method else None)
        if isinstance(instance, tuple):
            yield f"{kind} unpacks as {' '.join(instance._fields)}"
    yield from (f"policy {name}" for name in POLICIES)
    yield from (f"option {name}" for name in Options.__annotations__)


def flags(command, name):
    yield name
    for place, each in enumerate(each for each in command.params if each.param_type_name == "argument"):
        yield f"{name} takes {each.name} in place {place}"
    yield from (f"{name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def keys(value, name):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{name}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}.{key}"
            yield from keys(item, f"{name}.{key}")


def printed(folder):
    for words in map(str.split, COMMANDS.split(";")):
        with redirect_stdout(StringIO()) as out, suppress(SystemExit):
            main([str(folder / word) if "." in word else word for word in words] + ["--json"])
        yield from keys(json.loads(out.getvalue()), f"{' '.join(words[: 1 + (words[0] == 'campaign')])} prints ")


def surface(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    paths = create_app(folder).openapi()["paths"]
    routes = [f"{method.upper()} {path}" for path, methods in paths.items() for method in methods]
    return {*library(folder), *flags(group, "stochprobe"), *printed(folder), *routes}


def test_nothing_released_is_gone(tmp_path):
    released = Path(__file__).with_name("released.txt").read_text().splitlines()
    assert len(released) > 1500
    assert sorted(set(released) - surface(tmp_path)) == []


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(*sorted(surface(Path(name))), sep="\n")
