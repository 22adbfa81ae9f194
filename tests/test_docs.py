"""Every example, and every code block of the manual, runs."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import coldbox as cb
from coldbox.reports import catalogue

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_blocks(code, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    printed = capsys.readouterr().out
    assert printed
    assert "failed" not in printed


@pytest.mark.parametrize("code", blocks("toml"))
def test_case_blocks(code):
    assert cb.run(tomllib.loads(code)).status in ("solved", "optimal")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name
)
def test_examples(path):
    found = cb.run(path)
    assert found.status in ("solved", "optimal")
    assert "<table>" in found._repr_html_()
    result = json.loads("".join(found.json_pieces()))
    assert not result["warnings"]
    assert all(row.get("status") != "failed" for row in result.get("rows", []))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / name if name else page).read_text("utf-8", "replace")
        headings = [h.lower().replace(" ", "-") for h in re.findall(r"^#+ (.*)", text, re.M)]
        assert not anchor or anchor in headings


def test_the_catalogue_is_current():
    assert (ROOT / "docs" / "catalogue.md").read_text("utf-8") == catalogue.markdown() + "\n"
