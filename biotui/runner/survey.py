"""The quality check of many recordings, as one row each."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from biotui.model.errors import Cancelled, explain
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.report import Report
from biotui.runner.check import run_check

_RANKS = {"error": 0, "bad": 1, "suspect": 2, "good": 3}
_GRADES = ("error", "unusable", "usable", "clean")
_FOLDED = 3
"""So many equal errors or more are told once."""


@dataclass(frozen=True)
class SurveyRow:
    path: str
    verdict: Literal["good", "suspect", "bad", "error"]
    n_channels: int = 0
    n_bad: int = 0
    n_suspect: int = 0
    n_spans: int = 0
    span_seconds: float = 0.0
    duration: float = 0.0
    channel: str | None = None
    """Where the worst fault is; None when there is none, or it is a span of all channels."""
    time: float | None = None
    evidence: str = ""
    """Of the worst fault, or the error."""
    grade: Literal["clean", "usable", "unusable", "error"] = "error"
    sentence: str = ""
    """Or the error, without the file's name."""
    clean_time: float = 0.0
    usable_time: float = 0.0

    @property
    def spoiled(self) -> float:
        """The share of the channels that are bad, plus that of the time in bad spans."""
        return self.n_bad / (self.n_channels or 1) + self.span_seconds / (self.duration or 1)


SORTS: dict[str, Callable[[SurveyRow], Any]] = {
    "worst": lambda row: (
        _GRADES.index(row.grade),
        _RANKS[row.verdict],
        -row.spoiled,
        row.usable_time,
        -row.n_suspect,
    ),
    "file": lambda row: row.path.lower(),
    "bad": lambda row: -row.n_bad,
    "suspect": lambda row: -row.n_suspect,
    "spans": lambda row: -row.n_spans,
    "clean": lambda row: row.clean_time,
    "length": lambda row: -row.duration,
}


def sort_rows(rows: Iterable[SurveyRow], by: str = "worst") -> list[SurveyRow]:
    return sorted(rows, key=lambda row: (SORTS[by](row), SORTS["worst"](row), row.path))


def fold_errors(rows: Sequence[SurveyRow]) -> list[list[SurveyRow]]:
    """Each row alone and in its place, but for many with the same error, which stand together."""
    groups: dict[object, list[SurveyRow]] = {}
    causes = Counter(row.sentence for row in rows if row.grade == "error")
    for i, row in enumerate(rows):
        often = row.grade == "error" and causes[row.sentence] >= _FOLDED
        groups.setdefault(row.sentence if often else i, []).append(row)
    return list(groups.values())


def survey(
    paths: Sequence[str],
    open_file: Callable[[str], Recording],
    progress: Progress | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    on_row: Callable[[SurveyRow, Report | None], None] | None = None,
    on_report: Callable[[Recording, Report], object] | None = None,
) -> list[SurveyRow]:
    """A row for each file, worst first; one that cannot be checked gets the verdict `error`."""
    whole, rows = progress or Progress(), []
    for done, path in enumerate(paths):

        def advance(share: float, _: str = "", done: int = done, path: str = path) -> None:
            whole((done + share) / len(paths), f"{done + 1} of {len(paths)}: {path}")

        advance(0)
        try:
            rec = open_file(path)
            report = run_check(rec, settings, Progress(advance), jobs)
            row = _row(path, rec, report)
            if on_report:
                on_report(rec, report)
        except Cancelled:
            raise
        except Exception as error:  # Whatever is wrong with one file, the rest are still checked.
            text = explain(error)
            cause = text.removeprefix(f"{path}: ").removeprefix(f"{os.path.basename(path)}: ")
            row, report = SurveyRow(path, "error", evidence=text, sentence=cause), None
        rows.append(row)
        if on_row:
            on_row(row, report)
    return sort_rows(rows)


def _row(path: str, rec: Recording, report: Report) -> SurveyRow:
    bad, suspect = report.having("bad"), report.having("suspect")
    channel, time, evidence = None, None, ""
    if bad or (suspect and not report.spans):
        harm = dict(zip(report.channels, (report.levels > 0).sum(axis=1), strict=True))
        # A channel that is marked already is no news.
        worst = max(bad or suspect, key=lambda verdict: (not verdict.channel.bad, harm[verdict]))
        finding = worst.findings[0]
        channel, time, evidence = worst.name, finding.time, f"{finding.flag}: {finding.evidence}"
    elif not report.spans and (skipped := [a for a in report.artefacts if a.skip]):
        longest = max(skipped, key=lambda artefact: artefact.duration)
        channel, time, evidence = longest.channels[0], longest.onset, longest.kind
    elif report.spans:
        span = max(report.spans, key=lambda span: span.duration)
        channel = span.channels[0] if len(span.channels) == 1 else None
        time, evidence = span.onset, f"bad span: {span.reason}"
    return SurveyRow(
        path,
        report.verdict,
        len(report.channels),
        len(bad),
        len(suspect),
        len(report.spans),
        sum(span.duration for span in report.spans),
        rec.duration,
        channel,
        time,
        evidence,
        report.grade,
        report.sentence,
        report.clean_time,
        report.usable_time,
    )
