"""Text formats that have rows of numbers in them, and would be misread as tables."""

import re

from biotui.formats.declaration import Opening
from biotui.formats.tables.encoding import decode_text
from biotui.formats.tables.workbook import is_workbook

_AS_CSV = "export its table as CSV"
_AS_POSITIONS = "name a recording, and this as --positions"
_FORMATS = (
    (
        r"\A\*\* (CONVERTED FROM|DATE:|TYPE: EDF)|^(START\s+\d+\s.*(SAMPLES|EVENTS)|MSG\s+\d+ "
        r"|(SAMPLES|EVENTS)\s+(GAZE|HREF|PUPIL)\b|[SE](FIX|SACC|BLINK) [LR] +\d)",
        "an EyeLink eye-tracking file",
        "convert it with MNE's read_raw_eyelink, and save it as FIF",
    ),
    (r"\A## \[(iView|BeGaze)", "an SMI eye-tracking file", _AS_CSV),
    (r"\ABrain ?Vision.*Marker File", "a BrainVision marker file", "open its .vhdr file"),
    (r"\A\*\*\* Header Start \*\*\*", "an E-Prime log", _AS_CSV),
    (r"\AScenario -.*\nLogfile written", "a Presentation log", "save onsets in seconds as CSV"),
    (r"\A#\s+Non-editable header begin", "an ERPLAB event list", "open its .set file"),
    (r"\ANpts=\s*\d+\s+TSB=", "a BESA average", "export it as EDF"),
    (r"\A\[Params\]\nVersion=", "a Polar .hrm file", _AS_CSV),
    (r"\A\"INFORMATION\"\n", "a Spike2 text export", "open its .smr file"),
    (r"\AATF\s+\d", "an Axon text file", _AS_CSV),
    (r"\A# Created by Octave", "Octave's text format", "save it with -v7 as a .mat file"),
    (r"\A%%MatrixMarket", "a Matrix Market file", _AS_CSV),
    (r"\A(?i:ncols\s+\d+\s+nrows\s)", "a map grid", "name a recording"),
    (r"\Adate .*\nbase (hex|dec) ", "a CAN bus log", "name a recording"),
    (r"\A(ply\n|OFF\n|solid .*\n\s*facet|# vtk Data)", "a mesh", "name a recording"),
    (r"\AFile type = \"ooTextFile\"", "a Praat file", _AS_CSV),
    (r"\A(WEBVTT|\d+\n\d\d:\d\d:\d\d,\d+ --> )", "a file of subtitles", _AS_CSV),
    (r"^(NumberPositions\s*=|UnitPosition\s)", "a file of sensor positions", _AS_POSITIONS),
    (r"\A(%PDF-|%!PS|\{\\rtf)", "a document", _AS_CSV),
    (r"\A(?i:<(\?xml|!doctype|html|table|svg)\b)", "XML or HTML", _AS_CSV),
    (r"\A(\{\s*\"[^\"\n]*\"\s*:|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)", "JSON", _AS_CSV),
)


def refuse_foreign(opening: Opening, head: bytes) -> None:
    zipped = head.startswith(b"PK\3\4") and not is_workbook(opening.path, head)
    if zipped or head[257:262] == b"ustar":
        raise opening.error("it is an archive or a damaged workbook; unpack it, or save it again")
    text = decode_text(head).lstrip()
    for pattern, name, remedy in _FORMATS:
        if re.search(pattern, text, re.MULTILINE):
            raise opening.error(f"it is {name}, not a table; {remedy}")
