"""Self-contained HTML pages. The modules import matplotlib, so they are loaded only when a page is written."""

import os

from debond import Result
from debond.internal import staged, write_result


def save_report(result: Result, folder: str | os.PathLike[str]) -> None:
    """Writes the output `folder` of a `result` together with its report; earlier output is replaced as a whole."""
    from debond_compare.reports.runs import write_run_report

    with staged(folder) as stage:
        write_result(result, stage)
        write_run_report(result, stage)
