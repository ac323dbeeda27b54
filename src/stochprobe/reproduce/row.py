"""One line of the table."""

import re
from typing import NamedTuple


class Row(NamedTuple):
    result: str
    """Its name in the paper, such as 'Theorem 4.1'."""
    claim: str
    measured: str
    """The figure, and what it was measured on."""
    passed: bool

    def place(self) -> tuple[int, ...]:
        """Numbered results come first, then the appendix, then those that are not the paper's."""
        if number := re.search(r"(\d)\.(\d)", self.result):
            return 0, int(number[1]), int(number[2])
        return (1,) if self.result.startswith("Appendix") else (2,)
