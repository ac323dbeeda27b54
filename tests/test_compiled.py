"""The kernel cache, on a small package of its own that is edited and imported afresh."""

import errno
import importlib
import sys
import sysconfig
from functools import cache
from pathlib import Path

import numba
import pytest
from numba.core.codegen import JITCPUCodegen
from numba.core.registry import cpu_target

import stochprobe as sp
from stochprobe import compiled, kernel_cache
from stochprobe.planning.settings import planning

FILES = {
    "__init__": "",
    "numbers": """
from typing import NamedTuple
import numpy as np
from numba import types
from numba.extending import intrinsic

IMPORTED = 1
DOTTED = 20
TABLE = np.array([300])
UNUSED = 7

class Pair(NamedTuple):
    first: int
    second: int

@intrinsic
def built_in(context):
    return types.int64(), lambda context, builder, signature, arguments: context.get_constant(types.int64, 4000)
""",
    "callee": """
from stochprobe.compiled import subroutine
from toy.numbers import IMPORTED

@subroutine
def callee(default=50000):
    return IMPORTED + default
""",
    "caller": """
from stochprobe.compiled import kernel
from toy import numbers
from toy.callee import callee
from toy.numbers import TABLE, built_in

@kernel
def total(pair):
    "Adds up."
    return callee() + numbers.DOTTED + TABLE[0] + built_in() + pair.first
""",
}


class Toy:
    def __init__(self, folder):
        self.folder = folder

    def edit(self, name, old, new):
        file = self.folder / f"{name}.py"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def run(self):
        """The kernel's answer, and whether it had to be compiled."""
        self.forget()
        caller = importlib.import_module("toy.caller")
        answer = caller.total(caller.numbers.Pair(first=600000, second=0))
        return answer, bool(caller.total.stats.cache_misses)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    toy = Toy(tmp_path / "toy")
    toy.folder.mkdir()
    for name, text in FILES.items():
        (toy.folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert toy.run() == (654321, True)
    yield toy
    toy.forget()


def test_a_change_to_anything_that_a_kernel_uses_compiles_it_again(toy):
    for name, old, new, answer in [
        ("numbers", "IMPORTED = 1", "IMPORTED = 2", 654322),
        ("numbers", "DOTTED = 20", "DOTTED = 30", 654332),
        ("numbers", "[300]", "[400]", 654432),
        ("numbers", "4000", "5000", 655432),
        ("callee", "50000", "60000", 665432),
        ("numbers", "first: int\n    second: int", "second: int\n    first: int", 665432),
    ]:
        toy.edit(name, old, new)
        assert toy.run() == (answer, True), new


def test_other_changes_compile_nothing(toy):
    toy.edit("numbers", "UNUSED = 7", "UNUSED = 8")
    toy.edit("caller", "@kernel", "# A comment moves the lines.\n@kernel")
    toy.edit("caller", "Adds up.", "Sums.")
    assert toy.run() == (654321, False)


def test_a_damaged_file_is_replaced(toy):
    (file,) = toy.folder.rglob("*.nbc")
    for damage in (lambda data: b"", lambda data: data[: len(data) // 2] + bytes(40) + data[len(data) // 2 + 40 :]):
        file.write_bytes(damage(file.read_bytes()))
        assert toy.run() == (654321, True)
        assert toy.run() == (654321, False)


def test_a_full_disk_leaves_no_stale_kernel_and_no_litter(toy, monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.edit("numbers", "IMPORTED = 1", "IMPORTED = 2")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", full)
        assert toy.run() == (654322, True)
    assert not list(toy.folder.rglob("*.tmp"))
    assert toy.run() == (654322, True)
    assert toy.run() == (654322, False)


def test_shipped_code_runs_wherever_the_package_lies_if_the_processor_has_what_it_needs(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "SHIPPED", (toy.folder / "__pycache__").rename(tmp_path / "shipped"))
    (tmp_path / "moved").mkdir()
    toy.folder = toy.folder.rename(tmp_path / "moved" / "toy")
    monkeypatch.syspath_prepend(tmp_path / "moved")
    system, _, features = cpu_target.target_context.codegen().magic_tuple()
    for machine, runs in [((system, "newer", f"{features},+more"), "+" in features), ((system, "older", ""), False)]:
        monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda self, machine=machine: machine)
        assert toy.run() == (654321, not runs)


def test_a_free_threaded_python_compiles_its_own_code(toy, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sysconfig.get_config_vars(), "Py_GIL_DISABLED", not sysconfig.get_config_var("Py_GIL_DISABLED"))
        assert toy.run() == (654321, True)
    assert toy.run() == (654321, False)


@pytest.mark.parametrize("hook", ["compiler.CompileResult._rebuild", "cpu.CPUTargetOptions", "caching.NullCache"])
def test_without_a_private_hook_kernels_are_plain(toy, monkeypatch, hook):
    monkeypatch.delattr(f"numba.core.{hook}")
    monkeypatch.setattr(compiled, "_has_hooks", cache(compiled._has_hooks.__wrapped__))
    with pytest.warns(RuntimeWarning, match=f"lacks {hook.partition('.')[2]}") as caught:
        assert toy.run() == (654321, True)
    assert len(caught) == 1
    assert "_nrt" not in sys.modules["toy.caller"].total.targetoptions
    assert compiled.callback(lambda number: 2 * number, numba.int64(numba.int64)).ctypes(4) == 8


def test_compiling_is_reported_once_and_only_for_the_kernel_that_was_called(toy):
    toy.edit("callee", "subroutine", "inlined")
    toy.edit("callee", "50000", "60000")
    steps = []
    with planning(sp.Problem({"p": [1]}), 0, {"progress": lambda step, done: steps.append(step)}):
        toy.run(), toy.run()
    assert steps == ["Compiling part 1 for this computer, which is done only once"]


def test_a_callback_is_kept_too(toy):
    toy.edit("numbers", "UNUSED = 7", "def twice(number):\n    return 2 * number")
    for hits in (0, 1):
        toy.forget()
        function = compiled.callback(importlib.import_module("toy.numbers").twice, numba.int64(numba.int64))
        assert (function.ctypes(4), function.cache_hits) == (8, hits)
