"""The quality check as one HTML page that needs no other file."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

from biotui.export.target import check_output, extension
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.report import ChannelVerdict, Report
from biotui.model.text import clock, count, length, plain
from biotui.version import __version__

_SIGNS = {"bad": "✖", "suspect": "▲", "good": "●"}
_STATUSES = {"unusable": "bad", "usable": "suspect", "clean": "good"}
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(report: Report, path: PathLike, overwrite: bool = False) -> None:
    extension(path, "a quality report", (".html",))
    check_output(path, overwrite, report.origin)
    name = _text(" + ".join(Path(p).name for p in report.origin.paths) or "recording")
    style = files("biotui.export").joinpath("page.css").read_text("utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{name}: quality check</title>\n<style>\n{style}</style>\n</head>\n<body><main>",
        f"<header><p>Quality check</p><h1>{name}</h1><p>{_text(_facts(report))}</p></header>",
        _verdict(report),
        *_advice(report),
        *_pictures(report),
        *_faults(report),
        *_rest(report),
        f"<footer>biotui {__version__}, {datetime.now():%Y-%m-%d %H:%M}. "
        "A check of the signal, for research; it is not a diagnosis.</footer>",
        "</main></body>\n</html>\n",
    ]
    with atomic_write(path, overwrite) as draft:
        draft.write_text("\n".join(lines), "utf-8")


def _text(words: str) -> str:
    return html.escape(plain(words))


def _facts(report: Report) -> str:
    facts = [
        count(len(report.channels), "channel"),
        length(max((verdict.channel.end for verdict in report.channels), default=0.0)),
        f"mains at {report.mains_hz:g} Hz" if report.mains_hz else "no mains found",
    ]
    if report.origin.steps:
        facts.append("after " + ", ".join(report.origin.steps))
    return " · ".join(facts)


def _verdict(report: Report) -> str:
    tally = ", ".join(f"{len(report.having(s))} {s}" for s in ("bad", "suspect", "good"))
    status = _STATUSES[report.grade]
    return (
        f'<p class="verdict {status}"><strong>{_SIGNS[status]} {report.grade.upper()}</strong> '
        f"<span>{_text(report.sentence)}</span><small>Channels: {tally}. "
        f"{count(len(report.spans), 'bad span')}. {report.clean_time:.0%} of the time is free of "
        f"artefacts, and {report.usable_time:.0%} is left once the advice is followed.</small></p>"
    )


def _advice(report: Report) -> Iterable[str]:
    for finding in report.findings:
        yield f"<p><b>{_text(finding.flag)}</b>: {_text(finding.evidence)}</p>"
    if report.advice:
        yield "<h2>What to do</h2><ol>"
        for advice in report.advice:
            words = " ".join([*advice.options, *(f"--pre {step}" for step in advice.steps)])
            yield f"<li>{_text(advice.text)}{f' <code>{_text(words)}</code>' * bool(words)}</li>"
        yield "</ol>"


def _faults(report: Report) -> list[str]:
    rows = [
        f"<td>{_text(verdict.name)}</td><td>{verdict.channel.kind.upper()}</td>"
        f'<td class="{verdict.status}">{_SIGNS[verdict.status]} {verdict.status}</td>'
        f"<td>{_evidence(verdict)}</td>"
        for verdict in (*report.having("bad"), *report.having("suspect"))
    ]
    return _table("Channels to look at", ("Channel", "Kind", "Status", "Evidence"), rows)


def _evidence(verdict: ChannelVerdict) -> str:
    return "<br>".join(
        f"<b>{_text(finding.flag)}</b>: {_text(finding.evidence)}"
        + ("" if finding.time is None else f" (see {clock(finding.time)})")
        for finding in verdict.findings
    )


def _pictures(report: Report) -> Iterable[str]:
    from biotui.export.drawing.quality import quality_heads, quality_map

    if report.levels.size:
        yield "<h2>Over time</h2>" + _image(quality_map(report), "Quality by channel and time")
    if heads := quality_heads(report):
        images = "".join(_image(head, "Status of each sensor") for head in heads)
        yield f'<h2>On the head</h2><div class="heads">{images}</div>'


def _image(sheet: Any, description: str) -> str:
    from biotui.export.drawing.sheet import save

    save(sheet, buffer := io.BytesIO(), "svg")
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'


def _rest(report: Report) -> Iterable[str]:
    kinds = [
        f"<td>{kind}</td><td>{_text(report.about_artefacts(kind))}</td>"
        for kind in report.artefact_groups
    ]
    yield from _table("Artefacts", ("Kind", "Found"), kinds)
    spans = [
        f"<td>{clock(span.onset)}</td><td>{length(span.duration)}</td>"
        f"<td>{_text(span.reason)}</td><td>{_text(', '.join(span.channels) or 'all')}</td>"
        for span in report.spans
    ]
    yield from _table("Bad spans", ("From", "Length", "Reason", "Channels"), spans)
    triggers = [
        f"<td>{_text(t.label)}</td><td>{t.count}</td>"
        f"<td>{'' if t.usable is None else t.usable}</td><td>{_text('; '.join(t.findings))}</td>"
        for t in report.triggers
        if t.findings or t.usable is not None
    ]
    yield from _table("Triggers", ("Label", "Count", "Usable", "Findings"), triggers)
    if summary := report.about_impedances():
        stated = [(v.name, v.channel.impedance) for v in report.channels]
        each = ", ".join(f"{name} {value:g}" for name, value in stated if value is not None)
        yield f"<h2>Impedances</h2><p>The {_text(summary)}.</p><p>{_text(each)}</p>"
    if good := report.having("good"):
        yield f"<h2>Good channels</h2><p>{_text(', '.join(v.name for v in good))}</p>"
    if report.warnings:
        items = "".join(f"<li>{_text(warning)}</li>" for warning in report.warnings)
        yield f"<h2>Notes</h2><ul>{items}</ul>"


def _table(title: str, header: Sequence[str], rows: Sequence[str]) -> list[str]:
    if not rows:
        return []
    head = "".join(f"<th>{name}</th>" for name in header)
    return [f"<h2>{title}</h2><table><tr>{head}</tr>", *(f"<tr>{r}</tr>" for r in rows), "</table>"]
