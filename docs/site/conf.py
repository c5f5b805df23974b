"""Sphinx's settings. From the repository's root, with the extra `docs` installed:

    sphinx-build -W -q -c docs/site . build/site

The root is the source folder, so a link means the same on the site as in the repository. The README is the front page,
and the tables under its heading "Manual" are the navigation.
"""

import re
import shutil
import tomllib
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parents[2]

project = "debond"
release = tomllib.loads((_ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md"]
exclude_patterns = [".*", "build", "debond-out"]
nitpicky = True
smartquotes = False  # it would turn a flag's two hyphens into a dash
highlight_language = "text"
myst_heading_anchors = 4

html_theme = "furo"
html_title = f"debond {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False


def _navigation(readme: str) -> str:
    manual = re.sub(r"<!--.*?-->", "", readme.partition("\n## Manual\n")[2].partition("\n## ")[0], flags=re.DOTALL)
    trees = []
    for group in re.split(r"^\| (?=[^\[\n]*\n\| ---)", manual, flags=re.MULTILINE)[1:]:
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", group, re.MULTILINE)
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {group.partition(' |')[0]}\n\n{entries}```\n")
    return "".join(trees)


def _for_the_site(app: Any, name: str, source: list[str]) -> None:
    folder = (_ROOT / name).parent

    def unlinked(found: re.Match[str]) -> str:
        """A file is copied to the site, but a folder has no page there."""
        return f"`{found[1].strip('`')}`" if (folder / found[2]).is_dir() else found[0]

    text = re.sub(r"\[([^\]\[]+)\]\(([^)#:]+)\)", unlinked, source[0])
    shown = (
        "<details><summary>Show the case file</summary>\n\n```{literalinclude} \\1\n:language: toml\n```\n\n</details>"
    )
    text = re.sub(r"^The case file: \[.+\]\((.+)\)\.$", shown, text, flags=re.MULTILINE)
    source[0] = text + (_navigation(text) if name == root_doc else "")


def _finish(app: Any, error: Exception | None) -> None:
    if error is not None:
        return
    site = Path(app.outdir)
    shutil.copy(site / "README.html", site / "index.html")
    remote = re.compile(r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import\s)["']?(?:https?:)?//""")
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    if loading := [str(file) for file in files if remote.search(file.read_text(encoding="utf-8"))]:
        raise RuntimeError(f"The manual must work offline, but these load from another host: {', '.join(loading)}")


def setup(app: Any) -> None:
    app.connect("source-read", _for_the_site)
    app.connect("build-finished", _finish)
