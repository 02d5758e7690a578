"""Workbooks and archives: what they hold, and that their limits hold under a cap on memory."""

import bz2
import datetime
import gzip
import io
import lzma
import resource
import tarfile
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse

TABLE = pd.DataFrame(
    {
        "size": [1.234, 2.5, None, 4, 5.125, 6, 7, 8.5],
        "kind": ["a,b", 'say "x"', "a,b", None, "é", "é", "a,b", "é"],
        "sold": pd.date_range("1999-12-30 06:00", periods=8, freq="37h"),
        "at": [datetime.time(hour, 30) for hour in range(8)],
        "used": [True, False] * 4,
        "class": list("xxxxyyyy"),
    }
)
CSV = TABLE.to_csv(index=False).encode()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in files.items():
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in [pieces] if isinstance(pieces, bytes) else pieces:
                    member.write(piece)
    return buffer.getvalue()


def tarred(data):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("folder/données.csv")
    entry.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def workbook(epoch=openpyxl.utils.datetime.WINDOWS_EPOCH):
    """An empty sheet, the table below a title and off the corner, and another sheet."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    sheet = book.create_sheet("Data")
    sheet["B1"] = "Sales"
    rows = [list(TABLE), *TABLE.astype(object).where(TABLE.notna(), None).to_numpy().tolist()]
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.cell(i + 3, j + 2, value)
    other = book.create_sheet("Other")
    for row in (["u", "class"], [1, "p"], [2, "q"]):
        other.append(row)
    book.create_sheet("Sums").append(["=1+1"])
    book.save(buffer)
    return buffer.getvalue()


def parts(sheet, strings=b"<sst/>"):
    """A workbook as Excel writes it, with shared strings."""
    kinds = {"worksheet": "s.xml", "sharedStrings": "t.xml"}
    links = "".join(f'<Relationship Id="{k}" Type="x/{k}" Target="{v}"/>' for k, v in kinds.items())
    return zipped(
        {
            "xl/workbook.xml": b'<workbook><sheet name="S" r:id="worksheet"/></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>".encode(),
            "xl/s.xml": sheet,
            "xl/t.xml": strings,
        }
    )


@pytest.fixture
def fitted(cli, tmp_path):
    def fit(data, *flags):
        (tmp_path / "data").write_bytes(data)
        result = cli("fit", tmp_path / "data", "-o", tmp_path / "model.json", *flags)
        return (tmp_path / "model.json").read_text(), result.stderr

    return fit


PACKED = {
    "bzip2": lambda: bz2.compress(CSV[:50]) + bz2.compress(CSV[50:]),
    "xz": lambda: lzma.compress(CSV),
    "zstd": lambda: pa.compress(CSV, "zstd", asbytes=True),
    "zip archive": lambda: zipped({"d/": b"", "d/x.csv": CSV, "__MACOSX/d/._x.csv": b"\0"}),
    "tar archive, xz": lambda: lzma.compress(tarred(CSV)),
    "gzip, 'x.gz' in a zip": lambda: zipped({"x.gz": gzip.compress(CSV)}),
    "Excel sheet 'Data'": workbook,
    "'Other', 'Sums'; --sheet": lambda: workbook(openpyxl.utils.datetime.MAC_EPOCH),
}


@pytest.mark.parametrize("words", PACKED)
def test_a_container_gives_the_model_of_the_plain_file(fitted, words):
    model, notices = fitted(PACKED[words]())
    assert model == fitted(CSV)[0]
    assert words in notices


def test_a_sheet_can_be_chosen(cli, fitted, tmp_path):
    assert "2 rows, 1 feature" in fitted(workbook(), "--sheet", "Other")[1]
    assert "only 'Sheet', 'Data'" in cli.error("cv", tmp_path / "data", "--sheet", "Lost")
    assert "a number from 1 to 4" in cli.error("cv", tmp_path / "data", "--sheet", 5)
    error = cli.error("cv", tmp_path / "data", "--sheet", 4)
    assert "formula has no saved result" in error
    assert "in sheet 'Sums'; --sheet reads one of the others: 'Sheet', 'Data', 'Other'" in error
    assert "one of the others: 'Sheet'" in cli.error("cv", tmp_path / "data", "--label", "lost")


def test_shared_strings_are_joined_without_their_phonetic_hints(fitted):
    strings = (
        b"<sst><si><r><t>o</t></r><r><t>ak</t></r><rPh><t>x</t></rPh></si><si><t>elm</t></si></sst>"
    )
    rows = b"".join(
        b'<row><c><v>%d.5</v></c><c t="s"><v>%d</v></c></row>' % (i, i % 2) for i in range(4)
    )
    assert (
        fitted(parts(b"<s>%s</s>" % rows, strings))[0]
        == fitted(b"0.5,oak\n1.5,elm\n2.5,oak\n3.5,elm\n")[0]
    )


def sparse_mat():
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {"X": scipy.sparse.csc_array((2**31 - 1, 3))})
    return buffer.getvalue()


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


ZEROS = b"0" * (1 << 24)
LONG = b"<sst><si><t>%s</t></si></sst>" % ZEROS[: 1 << 20]
WIDE = b"<s><row>%s</row>" % (b"<c><v>1</v></c>" * 1000)
REFUSED = {
    "bzip2: bytes unpacked": lambda: bz2.compress(ZEROS) * 129,
    "xz: bytes unpacked": lambda: lzma.compress(ZEROS, preset=0) * 129,
    "zip: bytes unpacked": lambda: zipped({"x.csv": [ZEROS] * 129}),
    "strings: bytes unpacked": lambda: parts(
        b"<s>%s</s>" % (b'<row><c t="s"><v>0</v></c></row>' * 3000), LONG
    ),
    "corner: 500000000 cells": lambda: parts(WIDE + b'<row r="1048576"><c><v>1</v></c></row></s>'),
    "merged: bytes unpacked": lambda: parts(
        b'<s><row><c t="s"><v>0</v></c></row>%s<mergeCell ref="A1:A1048576"/></s>'
        % (b"<row><c/><c><v>1</v></c></row>" * 3000),
        LONG,
    ),
    "entities: DOCTYPE": lambda: parts(b'<!DOCTYPE s [<!ENTITY a "aa">]><s>&a;</s>'),
    "depth: levels of nesting": lambda: parts(b"<a>" * 10**6),
    "tag: bytes a tag": lambda: parts([b'<a b="', ZEROS, ZEROS]),
    "index: text is not there": lambda: parts(b'<s><row><c t="s"><v>9</v></c></row></s>'),
    "sparse: 500000000 cells": sparse_mat,
    "nested: layers of packing": lambda: zipped(
        {"a": zipped({"b": tarred(zipped({"c": gzip.compress(CSV)}))})}
    ),
    "many: 10000 entries": lambda: zipped({str(i): b"" for i in range(10001)}),
    "two: several files, 'a.csv', 'b.csv'": lambda: zipped({"a.csv": CSV, "b.csv": CSV}),
    "ods: OpenDocument": lambda: zipped({"mimetype": b"", "content.xml": b""}),
    "cut: damaged bzip2": lambda: bz2.compress(CSV)[:-9],
    "cut: damaged xz": lambda: lzma.compress(CSV)[:-9],
    "cut: damaged tar": lambda: tarred(CSV)[:1600],
    "flipped: damaged zip": lambda: flipped(zipped({"a": CSV}), 120),
    "wide: limit of 100000 columns": lambda: (b",".join([b"1"] * 200_000) + b"\n") * 30,
    "indices: limit of 100000 columns": lambda: (
        b"1 " + b" ".join(b"%d:1" % (3 * i) for i in range(1, 100_002))
    ),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))


ROWS = b"".join(b"<row><c><v>%d.5</v></c><c><v>%d</v></c></row>" % (i, i % 2) for i in range(30))
VAST = {
    "dimension": b'<dimension ref="A1:XFD1048576"/>' + ROWS,
    "merged range": ROWS + b'<mergeCell ref="B30:XFD1048576"/>',
    "merged ranges": ROWS + b'<mergeCell ref="C1:XFD1048576"/>' * 100_000,
    "hidden columns": b'<col min="3" max="99999999999" hidden="1"/>' * 100_000 + ROWS,
}


@pytest.mark.parametrize("case", VAST)
def test_a_range_of_billions_of_cells_is_read_in_little_memory(cli, tmp_path, case):
    (tmp_path / "data").write_bytes(parts(b"<s>%s</s>" % VAST[case]))
    result = cli(
        "fit", tmp_path / "data", "-o", tmp_path / "m", "--threads", 1, preexec_fn=cap_memory
    )
    assert "30 rows, 1 feature, 2 classes" in result.stderr


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused_with_its_cause_in_little_memory(cli, tmp_path, case):
    (tmp_path / "data").write_bytes(REFUSED[case]())
    result = cli("cv", tmp_path / "data", status=2, preexec_fn=cap_memory)
    assert case.split(": ")[1] in result.stderr
