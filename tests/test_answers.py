import pytest

from stochprobe.answers import meaning_of, read_answer_column
from stochprobe.errors import InputError, InputWarning
from stochprobe.table import as_table


def read(cells, answers=None):
    return read_answer_column(as_table({"reply": cells}), "reply", answers)


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        (
            "yes",
            [
                "accepted",
                "Attended",
                " SÍ ",
                "\uff39\uff25\uff33",
                "\uff11",
                "1,0",
                "1.00E+00",
                1.0,
                True,
                "Yes!",
                "✔\ufe0f",
            ],
        ),
        ("no", ["declined", "expired", "Not_Bought", "Não", 0, False]),
        ("backed-out", ["backed out", "No\u2013show", "Cancelled"]),
        ("pending", ["pending", "overdue", "", None, "N/A", "#N/A", "\u2014", "offered"]),
        ("not-asked", ["not tried", "withdrawn", "Waitlisted"]),
        (None, ["Rejected", "x", "-1", "2", "1,000", "yes and no"]),
    ],
)
def test_the_vocabulary(meaning, words):
    assert [meaning_of(word) for word in words] == [meaning] * len(words)


def test_each_word_is_counted_once_however_it_is_spelt():
    column = read(["Oui", "nope", "OUI ", "", "Désolé", "desole"], {"DESOLE": "no"})
    assert column.lines() == ["yes: 'Oui' (2)", "no: 'Désolé' (2)", "pending: blank (1)", "unknown: 'nope' (1)"]
    assert column.meanings.tolist() == ["yes", None, "yes", "pending", "no", "no"]
    assert (column.unknown, column.counts) == (["nope"], {"yes": 2, "no": 2, "pending": 1})
    with pytest.raises(InputError, match="what does 'nope' mean") as caught:
        column.require_known()
    assert (caught.value.row, caught.value.column) == (2, "reply")


def test_blank_cells_filled_cells_and_numbers_can_be_explained():
    ticks = read(["x", "", "3 May", "n/a", "later"], {":filled": "yes", ":blank": "no", "later": "pending"})
    assert ticks.meanings.tolist() == ["yes", "no", "yes", "no", "pending"]
    paid = read(["$12.50", "0.00", "-3", "", "declined"], {":positive": "yes"})
    assert paid.meanings.tolist() == ["yes", "no", "no", "pending", "no"]
    with pytest.warns(InputWarning, match="'No' counts as yes"):
        read(["x", "No"], {":filled": "yes"})


@pytest.mark.parametrize(
    ("answers", "cause"),
    [({"a": "perhaps"}, "unknown answer 'perhaps'"), ({"a": "yes", "A": "no"}, "both yes and no"), (["a"], "mapping")],
)
def test_bad_meanings_are_refused(answers, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(["a"], answers)
    assert caught.value.option == "answers"
