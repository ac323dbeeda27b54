import errno
import os
import subprocess
import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path

import pytest

import stochprobe as sp
from stochprobe.cli import terminal
from stochprobe.files.writing import write_file

TABLE = "id,p,weight\n=1+1,0.9,5\n[red]Łukasz\x1b[2J,0.5,1\n007,0.1,1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TABLE, encoding="utf-8")
    Path("p.yaml").write_text("elements: t.csv")
    Path("soft.csv").symlink_to("t.csv")
    Path("hard.csv").hardlink_to("t.csv")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def process(*arguments, environment=None, **streams):
    variables = os.environ | {"PYTHONPATH": str(Path(sp.__file__).parents[1])} | (environment or {})
    return subprocess.run([sys.executable, *arguments], env=variables, stderr=subprocess.PIPE, timeout=300, **streams)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[(["--out", name], "would overwrite it") for name in ("t.csv", "./t.csv", "soft.csv", "hard.csv")],
        (["--save-problem", "p.yaml"], "p.yaml: it is an input"),
        (["--out", "new.csv", "--report", "./new.csv"], "two outputs"),
        (["--report", "missing/r.html"], "there is no folder missing"),
        (["--out", "list.ods"], "written as .csv, .tsv or .xlsx"),
        (["--save-problem", "p.csv"], "ends in .json"),
        (["--out", "-"], "needs a file's name"),
    ],
)
def test_a_bad_output_is_refused_before_planning(options, message, command, monkeypatch):
    monkeypatch.setattr(sp, "solve", lambda *_, **__: pytest.fail("planning started"))
    before = contents()
    status, out, error = command("solve", "p.yaml", *options)
    assert (status, out, contents()) == (2, "", before)
    assert message in error


def test_a_file_on_standard_input_is_an_input(command, monkeypatch):
    with open("t.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        status, _, error = command("offers", "-", "--slots", 1, "--out", "t.csv")
    assert status == 2
    assert "standard input: it is an input" in error


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_outputs_read_back_and_text_stays_text(name, command):
    status, out, _ = command("solve", "p.yaml", "--policy", "greedy", "--out", name, "--save-problem", "saved.toml")
    assert status == 0
    assert r"[red]Łukasz\x1b[2J" in out
    ids = sp.load("p.yaml").ids.tolist()
    assert sp.read_table(name).texts("id").tolist() == sp.load("saved.toml").ids.tolist() == ids


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = contents()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sp.InputError, match=r"t.csv: cannot be written: No space left"):
        write_file("t.csv", b"new")
    assert contents() == before


def test_writing_keeps_links_and_permissions():
    os.chmod("t.csv", 0o600)
    write_file("soft.csv", b"new")
    assert (Path("t.csv").read_bytes(), os.stat("t.csv").st_mode & 0o777) == (b"new", 0o600)


def test_a_terminal_that_lacks_a_letter():
    code = "from stochprobe.cli.terminal import say; say('\\u0141ukasz \\xb1 Zo\\xeb')"
    result = process("-c", code, environment={"PYTHONIOENCODING": "cp1252"}, stdout=subprocess.PIPE)
    assert (result.stdout.strip(), result.stderr) == (b"\\u0141ukasz \xb1 Zo\xeb", b"")


def test_a_closed_pipe_does_not_stop_the_work():
    reader, writer = os.pipe()
    os.close(reader)
    result = process("-c", "from stochprobe.cli.terminal import say; say('a', 'b'); open('done', 'w')", stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr, Path("done").exists()) == (0, b"", True)


@pytest.mark.parametrize(
    ("windows", "code", "goes_on"),
    [(True, errno.EINVAL, True), (False, errno.EINVAL, False), (True, errno.ENOSPC, False)],
)
def test_windows_calls_a_closed_pipe_an_invalid_argument(windows, code, goes_on, monkeypatch):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(terminal, "_WINDOWS", windows)
    monkeypatch.setattr(terminal.click, "echo", fail)
    with open("pipe", "w") as stream, redirect_stdout(stream):
        with nullcontext() if goes_on else pytest.raises(sp.InputError, match="standard output cannot be written"):
            terminal.say("a")
        print("what is left goes nowhere")
    assert Path("pipe").read_text() == ""


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_loads_no_heavy_library(option):
    result = process("-X", "importtime", "-m", "stochprobe", option, stdout=subprocess.PIPE)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.decode().splitlines()}
    assert (result.returncode, "click" in loaded) == (0, True)
    assert not loaded & {"numba", "scipy", "numpy"}
