"""Every example, and every code block of the manual, runs."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import coldbox as cb
from coldbox.cli import main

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
def test_python_blocks(code, capsys):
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
def test_examples(path, capsys, tmp_path):
    assert main(["run", str(path), "--out", str(tmp_path)]) == 0
    assert len(capsys.readouterr().out.splitlines()) > 5
    result = json.loads((tmp_path / "result.json").read_text())
    assert not result["warnings"]
    assert all(row.get("status") != "failed" for row in result.get("rows", []))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / name if name else page).read_text("utf-8")
        headings = [h.lower().replace(" ", "-") for h in re.findall(r"^#+ (.*)", text, re.M)]
        assert not anchor or anchor in headings
