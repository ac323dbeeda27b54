"""The fields in which a user says what the words in a column of answers mean."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stochprobe.answers import BLANK, FILLED, MEANINGS, POSITIVE, AnswerWord, word_key
from stochprobe.web.form import Form, field_for

LABELS = dict(zip(MEANINGS, ("Yes", "No", "Backed out", "Pending", "Not asked"), strict=True))
RULES = {"filled": "Any filled cell is a yes, a blank a no", "positive": "A number above 0 is a yes, others a no"}
_RULES = {"filled": {FILLED: "yes", BLANK: "no"}, "positive": {POSITIVE: "yes"}}
_MOST_FIELDS = 100
"""Words that get a field at a time. The unknown ones come first, so any number can be explained in turns."""


class Explained(NamedTuple):
    """A column's words, as a page lists them."""

    fields: dict[str, AnswerWord]
    others: Sequence[AnswerWord]
    """Those for which there is no room."""


def meaning_field(text: str) -> str:
    return field_for("means", word_key(text))


def said(form: Form, texts: Iterable[str]) -> dict[str, str]:
    """What the form says of these words, as the argument `answers`."""
    chosen = {word_key(text) or BLANK: form.text(meaning_field(text)) for text in set(texts)}
    return _RULES.get(form.text("rule"), {}) | {word: meaning for word, meaning in chosen.items() if meaning}


def explain_the_rest(form: Form, words: Iterable[AnswerWord]) -> bool:
    """Give every word that is still unknown the meaning in the field `rest`. Says whether any got one."""
    unknown = [word for word in words if word.meaning is None] if form.text("rest") else []
    form.fields |= {meaning_field(word.text): form.text("rest") for word in unknown}
    form.fields["rest"] = ""  # it must not settle a word that comes later, unseen
    return bool(unknown)


def explained(form: Form, words: Sequence[AnswerWord]) -> Explained:
    """An unknown word is a fault of the form's."""
    shown = set(sorted(words, key=lambda word: (word.meaning is not None, -word.rows))[:_MOST_FIELDS])
    fields = {meaning_field(word.text): word for word in words if word in shown}
    for name in [name for name, word in fields.items() if word.meaning is None]:
        form.lacks(name, "say what this means")
    return Explained(fields, [word for word in words if word not in shown])
