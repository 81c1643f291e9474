from html.parser import HTMLParser

import numpy as np

from biotui.export.page import write_report
from biotui.model.recording import Origin
from biotui.model.report import BadSpan, ChannelVerdict, Finding, Report
from tests.store.example import HOSTILE, example_result

SCRIPT = "<script>alert(1)<\\script>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.words = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.words += data


def test_the_page_stands_alone_and_shows_text_as_text(tmp_path):
    *good, odd = example_result().channels
    verdicts = [ChannelVerdict(channel, "good") for channel in good]
    verdicts.append(ChannelVerdict(odd, "bad", (Finding("flat", f"{SCRIPT} is flat", 65.0),)))
    spans, levels = (BadSpan(2, 3, SCRIPT, (SCRIPT,)),), np.eye(7, 3) * 2
    origin = Origin((SCRIPT,), steps=(SCRIPT,))
    report = Report(tuple(verdicts), spans, 50, np.arange(3.0), 1, levels, (SCRIPT,), origin=origin)
    write_report(report, tmp_path / "check.html")
    page = Page(tmp_path / "check.html")
    assert "script" not in page.tags and page.words.count(SCRIPT) == 7
    assert len(page.links) == 2 and all(link.startswith("data:image/svg") for link in page.links)
    for words in (HOSTILE, "1 bad, 0 suspect, 6 good", "mains at 50 Hz", "see 1:05"):
        assert words in page.words
