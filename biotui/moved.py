"""Where the modules of earlier releases are now."""

_READERS = ("arrays", "brainvision", "edf", "gdf", "raw", "text", "vendors", "wfdb", "xdf")
_TABLES = ("cells", "encoding", "layout")

MOVES = {
    "biotui.formats.text.records": "biotui.formats.tables.table",
    "biotui.analyses.quality.case": "biotui.analyses.quality.statistics",
    "biotui.model.steps": "biotui.steps",
    **{f"biotui.formats.text.{name}": f"biotui.formats.tables.{name}" for name in _TABLES},
    **{f"biotui.formats.{name}": f"biotui.formats.readers.{name}" for name in _READERS},
}
