"""Where the modules and names of earlier releases are now."""

_READERS = ("arrays", "brainvision", "edf", "gdf", "raw", "text", "vendors", "wfdb", "xdf")
_TABLES = ("cells", "encoding", "layout")
_VIEWS = ("about", "detail", "map", "page")

MOVES = {
    "biotui.formats.text.records": "biotui.formats.tables.table",
    "biotui.analyses.quality.case": "biotui.analyses.quality.statistics",
    "biotui.model.steps": "biotui.steps",
    "biotui.tui.screen": "biotui.tui.base.screen",
    "biotui.tui.screens.keys": "biotui.tui.screens.help",
    "biotui.tui.screens.marking": "biotui.tui.base.marking",
    "biotui.tui.screens.recording": "biotui.tui.base.recording",
    "biotui.tui.widgets.dialogs": "biotui.tui.base.dialogs",
    "biotui.tui.widgets.form": "biotui.tui.base.form",
    "biotui.tui.widgets.knobs": "biotui.tui.views.knobs",
    **{f"biotui.tui.widgets.{name}_view": f"biotui.tui.views.{name}" for name in _VIEWS},
    **{f"biotui.formats.text.{name}": f"biotui.formats.tables.{name}" for name in _TABLES},
    **{f"biotui.formats.{name}": f"biotui.formats.readers.{name}" for name in _READERS},
}

NAMES = {
    "biotui.analyses.quality.statistics": {
        "Case": "biotui.analyses.quality.statistics:Statistics",
        "grade": "biotui.analyses.quality.statistics:severity",
    },
    "biotui.cli.list": {"explained": "biotui.cli.catalogue"},
    "biotui.draw.curve": {"draw_points": "biotui.draw.points"},
    "biotui.draw.quality": {"report_lines": "biotui.draw.report"},
    "biotui.formats.events": {"read": "biotui.formats.readers.events"},
    "biotui.formats.tables.cells": {"to_clock": "biotui.formats.tables.times"},
    "biotui.formats.tables.layout": {
        "Content": "biotui.formats.tables.shape",
        "is_unit": "biotui.formats.tables.headings",
        "split_label": "biotui.formats.tables.headings",
    },
    "biotui.tui.base.screen": {"Hints": "biotui.tui.acting", "when": "biotui.tui.acting"},
    "biotui.tui.opening": {
        "Wish": "biotui.tui.opening:OpenRequest",
        "open_wish": "biotui.tui.opening:open_request",
    },
    "biotui.tui.screens.analysis_form": {"choose_analysis": "biotui.tui.screens.analyses"},
    "biotui.tui.screens.result": {"replace_result": "biotui.tui.base.result"},
}
