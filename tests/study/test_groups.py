import pytest

from biotui.model.errors import BiotuiError
from biotui.study.groups import assign

FILES = ["/data/old/Zoë_1.edf", "/data/old/Zoë_2.edf", "/data/new/b.rd.0.gz"]
WANTED = dict(zip(FILES, [("Zoë", "old"), ("Zoë", "old"), ("b", "new")], strict=True))
CLEAN = "file,subject,group\nZoë_1.edf,Zoë,old\nZoë_2.edf,Zoë,old\nb.rd.0.gz,b,new\n"


def assigned(tmp_path, text, encoding="utf-8", files=FILES):
    (tmp_path / "g.csv").write_bytes(text.encode(encoding))
    return assign(str(tmp_path / "g.csv"), files)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace("\n", ";;\n") + ";;;;\n", "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace("ë_", "e\u0308_"), "utf-8"),
        (CLEAN.replace("2.edf,Zoë", "2.edf,Zoe\u0308"), "utf-8"),
        (CLEAN.replace("\n", "\r").replace(",", " , "), "utf-8"),
        ('Study\n\nGroup,"Age, y",Subject ID,File name\nold,3,Zoë,"zoë_*"\nnew,4,b,b\n', "utf-8"),
        (CLEAN.replace("\nZ", "\nC:\\eeg\\old\\Z").replace("2.edf,Zoë,old", "2,zoë,Old"), "utf-8"),
        ("participant_id\tgroup\nZoë\told\nb\tnew\n", "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    assert assigned(tmp_path, text, encoding) == (WANTED, [])


def test_what_fits_nothing_is_reported(tmp_path):
    members, warnings = assigned(tmp_path, CLEAN.replace("b.rd.0.gz", "c.edf"))
    assert len(members) == 2 and "c.edf" in warnings[0] and "b.rd.0.gz" in warnings[1]


def test_a_pattern_reads_them_from_the_paths():
    members, warnings = assign("{group}/{subject}_*.edf", FILES)
    assert members == {file: WANTED[file] for file in FILES[:2]} and len(warnings) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c\n1,2,3\n", "name the columns"),
        ("", "name the columns"),
        ("PK\x03\x04", "workbook"),
        ("file,subject,group\nx,1,a\n", "fits none"),
        (CLEAN + "Zoë_1,Zoë,new\n", "line 5.*twice"),
        (CLEAN + "twin.edf,c,new\n", "add its folder"),
    ],
)
def test_a_faulty_table_gets_one_line(tmp_path, text, words):
    with pytest.raises(BiotuiError, match=words):
        assigned(tmp_path, text, files=[*FILES, "/data/old/twin.edf", "/data/new/twin.edf"])
