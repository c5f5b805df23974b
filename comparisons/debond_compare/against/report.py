"""An outside curve in a report."""

from debond_compare.against.match import CurveMatch
from debond_compare.reports.page import Outside, Page
from debond_compare.travel import Overlay


def shown(match: CurveMatch | None) -> Outside:
    if match is None:
        return Outside()

    def show(page: Page) -> None:
        page.heading(match.title)
        page.table(match.table())
        for text in match.notes:
            page.paragraph(text)

    curve = match.curve
    overlay = Overlay(curve.label, curve.travel, curve.force, curve.drive.columns.name)
    return Outside([overlay], [match.verdict], match.warnings, show)
