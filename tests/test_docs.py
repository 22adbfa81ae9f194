"""Every example, and every code block of the manual, runs."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import coldbox as cb
from coldbox.cases.building import plant_of
from coldbox.cli import main
from coldbox.reports import api_reference, catalogue, unit_reference
from coldbox.studies.choosing.cold_boxes.task import cold_task
from coldbox.studies.choosing.cycles.task import cycle_task

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs").glob("tutorial*.md"))


def blocks(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        if page not in TUTORIALS and page.name != "units.md"  # test_every_type.py has those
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


SLOW = ("prico_power_against_volume", "oxygen_generator", "purity_against_recovery")
SLOW += ("map_without_losses", "map_with_losses", "outline", "best_at_each_pressure")
SLOW += ("propane_heat_pump", "cooler_by_ambient", "helium_liquid_against_cooling")
SLOW += ("helium_throttled_along", "liquid_against_mass")
SLOW += ("area_by_expander_temperature", "area_by_losses", "liquefier_with_a_margin")
"""Only their plants are built here. `python -m benchmarks.gallery` runs one that has no figure."""
WARNED = {"heat_pump_fit": "readings"}


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name
)
def test_examples(path):
    if path.stem.endswith("_layouts"):  # only their tasks are read here
        task = tomllib.loads(path.read_text("utf-8"))["synthesis"]
        read = cold_task if task["task"] == "liquefier" else cycle_task
        assert read(task.pop("task"), {key: task[key] for key in task if key != "maximize"})
        return
    if path.stem in SLOW:
        assert plant_of(tomllib.loads(path.read_text("utf-8"))).runner.simulator()
        return
    found = cb.run(path)
    assert found.status in ("solved", "optimal")
    assert "<table>" in found._repr_html_()
    result = json.loads("".join(found.json_pieces()))
    expected = WARNED.get(path.stem, "a liquid's density")
    assert not [text for text in result["warnings"] if expected not in text]
    assert all(row.get("status") != "failed" for row in result.get("rows", []))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / name if name else page).read_text("utf-8", "replace")
        headings = [h.lower().replace(" ", "-") for h in re.findall(r"^#+ (.*)", text, re.M)]
        assert not anchor or anchor in headings


@pytest.mark.parametrize(("page", "maker"), [("catalogue", catalogue), ("api", api_reference)])
def test_generated_pages_are_current(page, maker):
    assert (ROOT / "docs" / f"{page}.md").read_text("utf-8") == maker.markdown() + "\n"


def test_the_unit_reference_is_current_and_has_no_blank_equation():
    page = (ROOT / "docs" / "units.md").read_text("utf-8")
    assert re.sub(rf"{unit_reference.GIVES}.*\n", "", page) == unit_reference.markdown(False) + "\n"
    assert not re.findall(r"^\| `\S*` \|  \|[^|]*\|$", page, re.M)


def test_the_gallery_has_every_example():
    page = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    for path in (ROOT / "examples").glob("*.toml"):
        assert f"(../examples/{path.name})" in page
        assert f"(gallery/{path.stem}.png)" in page


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_prints_what_it_shows(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    steps, names = (
        re.findall(r"```(\w+)\n(.*?)```", text, re.S),
        re.findall(r"as `(\w+\.\w+)`", text),
    )
    files = {Path(name).suffix[1:]: Path(name) for name in names}
    plant = next(code for language, code in steps if language == "toml")
    for language, code in steps:
        if language == "toml":
            files["toml"].write_text(plant if code == plant else plant + code)
        elif language == "text":
            files["csv"].write_text(code)
        elif language == "console":
            command, *shown = code.splitlines()
            main(shlex.split(command)[2:])
            printed = [line.split() for line in "".join(capsys.readouterr()).splitlines()]
            assert [line for line in shown if line.split() not in printed] == []
        else:
            exec(code, {})
            assert capsys.readouterr().out


def test_the_messages_of_the_troubleshooting_page_exist():
    source = "".join(path.read_text("utf-8") for path in Path(cb.__file__).parent.rglob("*.py"))
    page = (ROOT / "docs" / "troubleshooting.md").read_text("utf-8")
    cells = re.findall(r"^\| (`[^|]*)", page, re.M)
    quoted = [text for cell in cells for text in re.findall("`(.*?)`", cell)]
    pieces = [p.strip() for text in quoted for p in re.split(r"\.\.\.|specification|one of", text)]
    assert len(pieces) > 30
    assert [piece for piece in pieces if piece not in source] == []
