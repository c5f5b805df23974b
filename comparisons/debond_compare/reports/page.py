"""One page of headings, paragraphs, tables and figures."""

import base64
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from debond_compare.text import Table
from debond_compare.travel import Overlay


@dataclass
class Page:
    """Collects blocks in order. Figures are saved in `folder/figures` and embedded as well."""

    folder: Path
    title: str
    subtitle: str
    formats: Sequence[str] = ("png",)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def banner(self, word: str, text: str) -> None:
        tone = "good" if word in ("PASS", "VERIFIED") else "bad" if word in ("FAIL", "STOPPED") else "open"
        self.blocks.append({"kind": "banner", "word": word, "text": text, "tone": tone})

    def heading(self, text: str) -> None:
        self.blocks.append({"kind": "heading", "text": text})

    def paragraph(self, text: str) -> None:
        self.blocks.append({"kind": "paragraph", "text": text})

    def warning(self, text: str) -> None:
        self.blocks.append({"kind": "warning", "text": text})

    def table(self, table: Table) -> None:
        self.blocks.append({"kind": "table", "table": table})

    def links(self, text: str, targets: dict[str, str]) -> None:
        self.blocks.append({"kind": "links", "text": text, "targets": targets})

    def figure(self, name: str, figure: Figure | None, caption: str) -> None:
        if figure is None:
            return
        place = self.folder / "figures"
        place.mkdir(exist_ok=True)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
            for suffix in self.formats:
                figure.savefig(place / f"{name}.{suffix}", dpi=130)
        image = base64.b64encode((place / f"{name}.png").read_bytes()).decode()
        self.blocks.append({"kind": "figure", "image": image, "text": caption})

    def write(self) -> None:
        source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
        html = template.render(page=self, version=metadata.version("debond"))
        (self.folder / "report.html").write_text(html, encoding="utf-8", errors="replace")


@dataclass(frozen=True, eq=False)
class Outside:
    """What a report shows of curves from elsewhere."""

    overlays: Sequence[Overlay] = ()
    banners: Sequence[tuple[str, str]] = ()  # a word and a sentence each, under the report's own verdict
    show: Callable[[Page], None] = lambda page: None  # adds its tables and notes below the chart
