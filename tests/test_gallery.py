"""The gallery shows every shipped case, and its numbers are those of the present cases and code."""

import pytest

import debond
from gallery_entries import BACKEND, ENTRIES, FOLDER, QUICK, digest, measured, reference
from gallery_page import gallery_page
from support import ROOT, solve

AGAIN = "Run `python docs/site/run_gallery.py {}`."


def test_the_page_shows_the_shipped_cases_and_their_stored_numbers():
    shipped = sorted(debond.shipped_cases())
    assert sorted(ENTRIES) == shipped, "Each shipped case needs an entry in docs/site/gallery_entries.py."
    assert sorted(measured()) == sorted(file.stem for file in FOLDER.glob("*.png")) == shipped, AGAIN.format("NAME")
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert page == gallery_page(), "Run `python docs/site/write_pages.py`."


@pytest.mark.parametrize("name", ENTRIES)
def test_a_number_is_of_the_present_case_and_meets_its_reference(name):
    entry, found = ENTRIES[name], measured()[name]
    assert found["case"] == digest(name), AGAIN.format(name)
    assert found[BACKEND] == pytest.approx(reference(name, debond.load_case(name), found), rel=entry.allowed)
    if entry.test is not None:
        file, function = entry.test.split("::")
        assert f"def {function}(" in (ROOT / "tests" / file).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", QUICK)
def test_a_quick_case_still_gives_its_number(name):
    value = ENTRIES[name].value(solve(debond.load_case(name), BACKEND, fields=False))
    assert value == pytest.approx(measured()[name][BACKEND], rel=2e-4), AGAIN.format(name)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [("friction-joint", {"size": "2 mm"}), ("film-cooling", {"size": "0.5 mm", "interface_size": "0.05 mm"})],
)
def test_a_coarse_mesh_meets_the_closed_form(name, sizes):
    entry, case = ENTRIES[name], debond.load_case(name, {"mesh": sizes})
    assert entry.value(solve(case, BACKEND, fields=False)) == pytest.approx(entry.reference(case), rel=entry.allowed)
