"""No module imports itself by way of others, be it at the top, inside a function or only for types."""

import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import stochprobe as sp

SOURCES = {path: path.read_text("utf-8") for path in Path(sp.__file__).parent.rglob("*.py")}


def test_there_is_no_circle():
    graph = grimp.build_graph("stochprobe", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 300  # it raises at a circle


def test_none_is_hidden_in_a_string():
    hiding = [path.name for path, text in SOURCES.items() if re.search(r'import_module\(f?"stochprobe', text)]
    assert hiding == ["__init__.py"]  # the package's own names, which no module of it uses


def test_a_name_stands_for_one_class():
    names = Counter(name for text in SOURCES.values() for name in re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []
