"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from stochprobe.engines import engine_for
from stochprobe.planning import settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def examples(page):
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_examples_run(page, command, tmp_path, monkeypatch, light_work):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        for program, line, shown in re.findall(
            r"^\$ (stochprobe|python(?= examples/)) (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.MULTILINE
        ):
            words = shlex.split(line, comments=True)
            if program == "python":
                subprocess.run([sys.executable, *words], check=True)
                continue
            with monkeypatch.context() as patch:
                if shown.strip():  # the figures on the page are those of the default effort
                    patch.setattr(settings, "engine_for", engine_for)
                status, out, err = command(*words)
            assert status == 0, f"{line}: {err}"
            assert out.strip() or "--out" in words, f"{line} printed nothing"
            assert prints(shown, out), f"{line} printed:\n{out}"
            for flag, path in pairwise(words):
                assert flag not in ("--out", "--report", "--save-problem") or Path(path).stat().st_size


def prints(shown, out):
    """Whether the lines under a command are its output, but for spacing. Three dots stand for any text."""
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return not shown.strip() or doctest.OutputChecker().check_output(shown, out, flags)


def test_stale_output_is_noticed():
    assert prints("Expected  weight 7\n...\n", "Expected weight 7\nmore\n")
    assert not prints("Expected weight 7\n...\n", "Expected weight 8\nmore\n")


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "code", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_modules_that_are_named_exist(page):
    for path in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text()):
        assert any((folder / path).is_file() for folder in (ROOT, ROOT / "src", ROOT / "src/stochprobe")), path
