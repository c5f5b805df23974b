"""The gallery's page, from its entries and the numbers that run_gallery.py measured."""

from debond import load_case
from debond_compare.figures.canvas import Unit
from gallery_entries import BACKEND, ENTRIES, QUICK, measured, reference
from markup import code, link, page, table

_INTRODUCTION = f"""\
These cases come with debond. Run one by its name, as in `debond verify lap-joint`, or start a case of your own from it
with `debond cases lap-joint > mine.toml`.

Each picture and number is from one run on the backend `{BACKEND}`, with the case's own mesh and steps. So these numbers
have no error bars; [`verify`](verify.md) gives those. The *gap* is our number minus the reference, over the reference.
The *allowed* gap is where a test would fail; it guards against change, and is no claim of accuracy.
Forces in 2D are per metre of width, unless the case has a `width`."""
_CHECKS = f"""\
`python docs/site/run_gallery.py` solves the cases, and writes the pictures and this page. The references are from
[data/references.toml](../data/references.toml), or are closed forms that it evaluates for the case.

`pytest tests/test_gallery.py` fails if a shipped case is not here, if a case has changed since its run, if this page
differs from the stored numbers and the references, or if a gap is larger than allowed. It also solves the quick cases
again: {", ".join(map(code, QUICK))}.
The test that a section names is a further check of that case, or of a smaller or coarser version of it."""


def gallery_page() -> str:
    rows, sections = [], []
    for name, found in ((name, measured()[name]) for name in ENTRIES if name in measured()):
        entry, case = ENTRIES[name], load_case(name)
        theirs = reference(name, case, found)
        unit = Unit.of(found["unit"], theirs)
        numbers = [f"{unit(value):.4g} {unit.name}" for value in (found[BACKEND], theirs)]
        gap = f"{100 * (found[BACKEND] / theirs - 1):+.2f} %".replace("-0.00", "0.00").replace("+0.00", "0.00")
        rows.append((link(name), case.title))
        tested = f"Test: `tests/{entry.test}`." if entry.test else "No test solves this case against this reference."
        sections += [
            f"## `{name}`",
            f"**{case.title}.** {entry.about}",
            f"![{case.title}: the specimen, and the curve with the checked number](figures/gallery/{name}.png)",
            table(
                ("Checked number", "debond", "Reference", "Gap", "Allowed"),
                [(entry.figure, *numbers, gap.replace("-", "−"), f"{100 * entry.allowed:g} %")],
            ),
            " ".join(filter(None, [f"The reference is {entry.against}.", entry.remark, _doubts(found["doubts"])])),
            tested,
            f"The case file: [{name}.toml](../data/cases/{name}.toml).",
        ]
    contents = table(("Name", "Specimen"), rows)
    return page("Gallery", _INTRODUCTION, contents, *sections, "## How this page is checked", _CHECKS)


def _doubts(kinds: list[str]) -> str:
    listed = " and ".join(map(code, kinds))
    return f"The run reports the [doubt{'s' * (len(kinds) > 1)}](outputs.md#doubts) {listed}." if kinds else ""
