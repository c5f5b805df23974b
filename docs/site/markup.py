"""The pieces of Markdown that the written pages share."""

import re
from collections.abc import Iterable, Sequence


def page(title: str, *blocks: str) -> str:
    notice = "<!-- Written by docs/site/write_pages.py. Change the source, and run that again. -->"
    return "\n\n".join([f"# {title}", notice, *filter(None, blocks)]) + "\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + " --- |" * len(header), *lines[1:]]) if lines[1:] else ""


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def sentence(text: str) -> str:
    """A comment or a flag's help as a sentence."""
    text = text[0].upper() + text[1:] if re.match(r"[a-z]+[ :,]", text) else text
    return text if text.endswith(".") else text + "."


def link(heading: str, target: str = "") -> str:
    """To a heading that is set as code, by the anchor that GitHub and the site both give it."""
    anchor = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    return f"[`{heading}`]({target}#{anchor})"
