"""Kidney exchange pools, in the formats of the field."""

import io
import lzma
from pathlib import Path

from stochprobe.arguments import suggesting
from stochprobe.errors import InputError, place
from stochprobe.exchange import Pool
from stochprobe.files.documents import parse_document
from stochprobe.files.encodings import decode
from stochprobe.files.pools.donors import document_pool, xml_pool
from stochprobe.files.pools.graphs import Lines, input_pool, preflib_pool
from stochprobe.files.reading import read_bytes, read_text, source_name
from stochprobe.files.tables import parse_table

__all__ = ["load_pool"]

MOST_UNPACKED_BYTES = 256 * 2**20
_MAIN_FILES = {".dat": ".wmd", ".ndds": ".input"}


@suggesting
def load_pool(path: str | Path, sheet: str | int | None = None) -> Pool:
    r"""Read a kidney exchange pool, in the format that the file's ending names.

    Args:
        path: PrefLib's `.wmd`, with the `.dat` beside it if there is one; `.input`, likewise with its `.ndds`;
            kep_solver's JSON, YAML or XML; or a table of arcs, as `Pool` takes it. Any may be packed as `.xz`.
        sheet: Which sheet of a workbook, by name or number.

    Raises:
        InputError: If the file cannot be read, or is no pool. It names the line or the person.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "pool.csv")
        ...     _ = path.write_text("donor,donor_for,recipient\nAl,Ann,Bob\nBea,Bob,Ann\nZoe,,Ann\n")
        ...     pool = sp.load_pool(path)
        >>> pool.recipients, pool.altruists
        (('Ann', 'Bob'), ('Zoe',))
    """
    source, content, plain = source_name(path), read_bytes(path), Path(path)
    if plain.suffix.lower() == ".xz":
        with place(source, file=True):
            content, plain = _unpacked(content), plain.with_suffix("")
        source = str(plain)  # lines are those of the unpacked file
    with place(source, file=True):
        ending = plain.suffix.lower()
        if ending in _MAIN_FILES:
            raise InputError(f"this is only part of a pool; name the {_MAIN_FILES[ending]} file beside it")
        if ending == ".xml":
            return xml_pool(content)
        if ending in (".json", ".yaml", ".yml"):
            return document_pool(parse_document(decode(content, source), source))
        if ending not in _MAIN_FILES.values():
            return Pool(parse_table(content, source, sheet))
    lines = Lines(decode(content, source), source)
    if ending == ".wmd":
        beside = plain.with_suffix(".dat")
        return preflib_pool(lines, (lambda: parse_table(read_bytes(beside), str(beside))) if beside.exists() else None)
    beside = plain.with_suffix(".ndds")
    return input_pool(lines, Lines(read_text(beside), str(beside)) if beside.exists() else None)


def _unpacked(packed: bytes) -> bytes:
    try:
        with lzma.open(io.BytesIO(packed)) as file:
            content = file.read(MOST_UNPACKED_BYTES + 1)
    except (lzma.LZMAError, EOFError, MemoryError) as error:
        raise InputError(f"it is not a whole .xz file: {error}") from None
    if len(content) > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MB")
    return content
