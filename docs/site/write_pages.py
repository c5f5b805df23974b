"""Writes the pages that follow from the source: the reference and the gallery. It solves nothing.

python docs/site/write_pages.py
"""

from pathlib import Path

from gallery_page import gallery_page
from reference_commands import commands_page
from reference_keys import keys_page
from reference_python import python_page

DOCS = Path(__file__).parents[1]
PAGES = {
    "reference-keys.md": keys_page,
    "reference-commands.md": commands_page,
    "reference-python.md": python_page,
    "gallery.md": gallery_page,
}


def write_pages() -> None:
    for name, text in PAGES.items():
        (DOCS / name).write_text(text(), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_pages()
