"""What the package asks to have installed, to run and to be built."""

import ast
import runpy
import sys
import sysconfig
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_each_requirement_is_imported_and_has_a_floor():
    imported = set()
    for file in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", name.name).partition(".")[0] for name in node.names}
    homes = packages_distributions()
    used = {canonicalize_name(home) for module in imported for home in homes.get(module, ())}
    extras = [each for name, listed in PROJECT["optional-dependencies"].items() if name != "dev" for each in listed]
    required = list(map(Requirement, PROJECT["dependencies"] + extras))
    assert {each.name for each in required} == used - {"stochprobe", "llvmlite"}  # Numba picks its own llvmlite
    assert all(">=" in str(each.specifier) for each in required)


@pytest.mark.parametrize(
    ("numba", "pins"), [("0.62.1", ["numba==0.62.1", "llvmlite==0.45.1"]), ("0.57.0", []), (None, [])]
)
def test_the_build_compiles_with_the_numba_that_the_install_will_keep(numba, pins, tmp_path, monkeypatch):
    for name, version in {"numba": numba, "llvmlite": "0.45.1"}.items() if numba else ():
        (tmp_path / f"{name}-{version}.dist-info").mkdir()
        (tmp_path / f"{name}-{version}.dist-info/METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path))
    monkeypatch.delenv("STOCHPROBE_MACHINE_CODE", raising=False)
    interface = SimpleNamespace(BuildHookInterface=object)
    monkeypatch.setitem(sys.modules, "hatchling.builders.hooks.plugin.interface", interface)
    hook = runpy.run_path(str(ROOT / "hatch_build.py"))["CompileKernels"]()
    hook.metadata = SimpleNamespace(core=SimpleNamespace(dependencies=PROJECT["dependencies"]))
    needed = hook.dependencies()
    assert [each for each in needed if "==" in each] == pins
    assert {Requirement(each) for each in needed if "==" not in each} <= set(map(Requirement, PROJECT["dependencies"]))
    assert any(each.startswith("numba") and "<" in each for each in needed)
