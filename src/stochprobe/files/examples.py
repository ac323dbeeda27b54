"""The starter files that come with the package. Their data is made up."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def example_folder() -> Path:
    """A wheel holds the files inside the package; a checkout keeps them at its root."""
    return packaged if (packaged := _PACKAGE / "examples").is_dir() else _PACKAGE.parents[1] / "examples"
