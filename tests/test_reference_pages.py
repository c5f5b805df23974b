"""The manual's reference leaves no case key, flag or Python argument out or undescribed."""

import importlib
import inspect
import re

import pytest

import descriptions
from debond.case.sections import Loading, Section
from debond_cli import main
from reference_keys import case_tables
from reference_python import PACKAGES
from support import ROOT
from write_pages import PAGES


def section(page, heading):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return text.split(f"# `{heading}`\n")[1].split("\n#")[0]


@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith("reference")])
def test_a_page_describes_everything_and_is_up_to_date(page):
    text = PAGES[page]()
    heading, undescribed = "", []
    for line in text.splitlines():
        heading = line if line.startswith("#") else heading
        undescribed += [f"{heading}: {line}"] * (descriptions.MISSING in line)
    assert undescribed == [], "Describe these in the source, as CONTRIBUTING.md says."
    assert (ROOT / "docs" / page).read_text(encoding="utf-8") == text, "Run `python docs/site/write_pages.py`."


def test_every_key_that_a_case_accepts_has_a_row():
    def below(kind):
        return [found for child in kind.__subclasses__() for found in (child, *below(child))]

    tables = case_tables()
    for kind in set(below(Section)) - {Loading}:
        rows = section("reference-keys.md", tables[kind])
        assert [key for key in kind.model_fields if f"| `{key}` |" not in rows] == []


def test_every_flag_in_a_commands_help_has_a_row(capsys):
    commands = [["debond"]]
    for command in commands:  # it grows on the way
        with pytest.raises(SystemExit):
            main([*command[1:], "--help"])
        text = re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().out)
        commands += [[*command, name] for name in re.findall(r"^    (\w+)", text, re.MULTILINE)]
        rows = section("reference-commands.md", " ".join(command))
        assert [flag for flag in re.findall(r"^  (--[\w-]+)", text, re.MULTILINE) if f"`{flag}" not in rows] == []
    assert ["debond", "study", "grid"] in commands


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_and_argument_has_a_row(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        rows, thing = section("reference-python.md", f"{package}.{name}"), getattr(module, name)
        arguments = inspect.signature(thing).parameters if inspect.isfunction(thing) else ()
        assert [argument for argument in arguments if not re.search(rf"\| `\**{argument}` \|", rows)] == []


class Ply:
    """A sample with some of its descriptions left out."""

    thickness: float  # in m
    angle: float = 0
    """Of the
    fibres."""
    count: int = 1

    def cured(self, hours, pressure, *, oven=None):
        """After so many `hours`, at some pressure.

        Args:
            oven: Where it is
                heated.
        """


def test_what_is_left_undescribed_is_noticed(monkeypatch):
    monkeypatch.setattr(descriptions, "is_ours", lambda kind: kind is Ply)
    assert [field.meaning for field in descriptions.fields(Ply)] == ["in m", "Of the fibres.", descriptions.MISSING]
    (cured,) = descriptions.methods(Ply)
    meanings = [argument.meaning for argument in descriptions.arguments(cured)]
    assert meanings == ["See above.", descriptions.MISSING, "Where it is heated."]
