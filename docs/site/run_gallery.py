"""Solves the shipped cases, and writes the gallery's pictures, numbers and page. All of them take several minutes.

python docs/site/run_gallery.py [NAME ...] [--reuse]
"""

import argparse
import json
import warnings

import debond
from gallery_entries import BACKEND, ENTRIES, FOLDER, MEASURED, ROOT, digest, measured, reference
from gallery_pictures import draw, split
from write_pages import write_pages


def solved(name: str, backend: str, reuse: bool) -> debond.Result:
    case, folder = debond.load_case(name), ROOT / "debond-out" / "gallery" / name / backend
    if reuse and folder.exists() and (stored := debond.load_result(folder)).case == case:
        return stored
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", debond.DebondWarning)  # the page lists the doubts
        run = debond.solve(case, backend, fields=case.dim == 2)
    run.save(folder)
    return run


def measure(name: str, reuse: bool) -> dict:
    entry, run = ENTRIES[name], solved(name, BACKEND, reuse)
    runs = {BACKEND: run}
    if isinstance(entry.reference, str):
        runs[entry.reference] = solved(name, entry.reference, reuse)
    curve = entry.curve(run)
    found = {backend: float(f"{entry.value(each):.7g}") for backend, each in runs.items()} | {
        "unit": split(curve.x_label if entry.across else curve.y_label)[1],
        "doubts": [doubt["kind"] for doubt in run.summary["doubts"]],
        "case": digest(name),
    }
    theirs = reference(name, run.case, found)
    draw(run, entry, theirs, FOLDER / f"{name}.png")
    print(f"{name}: {found[BACKEND]:.5g} against {theirs:.5g} {found['unit']}; {found[BACKEND] / theirs - 1:+.2%}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all")
    parser.add_argument("--reuse", action="store_true", help="redraw from the runs kept in debond-out/gallery")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in ENTRIES]:
        parser.error(f"{', '.join(unknown)}: no such entry in gallery_entries.py")
    FOLDER.mkdir(exist_ok=True)
    for name in options.names or ENTRIES:
        found = measured() | {name: measure(name, options.reuse)}
        kept = {name: found[name] for name in ENTRIES if name in found}
        MEASURED.write_text(json.dumps(kept, indent=1) + "\n", encoding="utf-8")
    write_pages()


if __name__ == "__main__":
    main()
