"""The includes follow the layers of docs/architecture.md, and form no circle."""
import graphlib
import re

from conftest import ROOT


def layers():
    """The folders in the page's table, from the lowest."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    return re.findall(r"^\| `((?:core|io|app)/\w+)` \|", page, re.MULTILINE)


def includes():
    """Pairs of a source and a header of the project that it includes."""
    for top in ("core", "io", "app"):
        for path in sorted((ROOT / top).rglob("*.[ch]")):
            text = path.read_text(encoding="utf-8")
            for header in re.findall(r'^#\s*include "(\w+/[^"]+)"', text, re.MULTILINE):
                yield path.relative_to(ROOT).as_posix(), header


def folder(path):
    return path.rpartition("/")[0]


def module(path):
    return path.partition(".")[0]


def test_the_page_lists_every_folder():
    found = {path.parent.relative_to(ROOT).as_posix()
             for top in ("core", "io", "app") for path in (ROOT / top).rglob("*.[ch]")}
    assert sorted(layers()) == sorted(found)


def test_no_include_points_up():
    height = {name: number for number, name in enumerate(layers())}
    assert [pair for pair in includes() if height[folder(pair[1])] > height[folder(pair[0])]] == []


def test_no_modules_include_each_other():
    graph = {}
    for source, header in includes():
        graph.setdefault(module(source), set()).update({module(header)} - {module(source)})
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)
