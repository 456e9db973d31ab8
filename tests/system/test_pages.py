"""What the manual and the comments point to exists."""
import re

from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [path for top in ("core", "io", "app") for path in sorted((ROOT / top).rglob("*.[ch]"))]


def read(path):
    return path.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_paths_in_pages_exist():
    named = {(page.name, path) for page in PAGES
             for path in re.findall(r"`((?:core|io|app|tests|inputs)/[\w./-]+)`", read(page))}
    assert named
    assert [pair for pair in sorted(named) if not (ROOT / pair[1]).exists()] == []


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", read(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert broken == []


def test_files_in_comments_exist():
    known = [path.as_posix() for path in SOURCES] + ["/p4est_to_p8est.h"]
    named = {(source.name, path) for source in SOURCES
             for comment in re.findall(r"/\*.*?\*/", read(source), re.DOTALL)
             for path in re.findall(r"(?<![\w.])[a-z][a-z0-9_/]*(?:\.real|\.sized)?\.[ch]\b", comment)}
    stale = [pair for pair in sorted(named)
             if not any(path.endswith("/" + pair[1]) for path in known)]
    assert named
    assert stale == []


def test_the_gallery_names_every_example():
    named = set(re.findall(r"(?:dgsolve inputs/|^\| `)([a-z-]+)(?:\.yaml|` \|)",
                           read(ROOT / "docs" / "gallery.md"), re.MULTILINE))
    assert named == {path.stem for path in (ROOT / "inputs").glob("*.yaml")}
