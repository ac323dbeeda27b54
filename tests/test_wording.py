import pytest

from stochprobe.cli import main
from stochprobe.wording import percent


@pytest.mark.parametrize(("share", "words"), [(1, "100%"), (0.99999, "99.9%"), (0, "0.0%"), (1.5, "150.0%")])
def test_a_promise_is_rounded_down(share, words):
    assert percent(share) == words


def test_one_candidate_is_singular_and_a_name_keeps_one_full_stop(tmp_path, capsys):
    (table := tmp_path / "one.csv").write_text("id,p\nPia K.,0.5\n")
    with pytest.raises(SystemExit, match="0"):
        main(["offers", str(table), "--report", str(tmp_path / "one.html")])
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "Plan for 1 candidate"
    assert lines[2] == "Make the first offer to Pia K."
    assert "<title>Plan for 1 candidate</title>" in (tmp_path / "one.html").read_text()
