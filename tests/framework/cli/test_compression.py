"""Compressed tables and pairs."""

import bz2
import gzip
import io
import lzma
import resource
import zipfile

import pyarrow as pa
import pytest

QUICK = ("--pipeline", "k-join", "-k", 2)


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return archive.getvalue()


def unzipped(packed):
    archive = zipfile.ZipFile(io.BytesIO(packed))
    (name,) = archive.namelist()
    return archive.read(name)


def by_arrow(codec):
    return (
        lambda plain: pa.compress(plain, codec, asbytes=True),
        lambda packed: pa.CompressedInputStream(pa.BufferReader(packed), codec).read(),
    )


PACKERS = {
    "gz": (gzip.compress, gzip.decompress),
    "zst": by_arrow("zstd"),
    "lz4": by_arrow("lz4"),
    "bz2": (bz2.compress, bz2.decompress),
    "xz": (lzma.compress, lzma.decompress),
    "zip": (lambda plain: zipped({"tables/": "", "tables/ü.csv": plain, "__MACOSX/._ü.csv": "x"}), unzipped),
}


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", PACKERS)
def test_a_compressed_table_is_read_whatever_its_name(program, tables, tmp_path, kind):
    pack, _ = PACKERS[kind]
    plain = (tmp_path / "a.csv").read_bytes()
    expected = program("block", *tables, *QUICK).stdout
    # Tools that compress in parallel write several streams in a row.
    (tmp_path / "table").write_bytes(pack(plain) if kind == "zip" else pack(plain[:999]) + pack(plain[999:]))
    assert program("block", "table", "b.csv", *QUICK).stdout == expected
    assert program("block", "-", "b.csv", *QUICK, stdin=pack(plain)).stdout == expected


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", PACKERS)
def test_a_compressed_table_that_is_cut_short_is_refused(program, tables, tmp_path, kind):
    pack, _ = PACKERS[kind]
    packed = pack((tmp_path / "b.csv").read_bytes() * 40)
    for size in (12, len(packed) // 2, len(packed) - 2):
        (tmp_path / "cut").write_bytes(packed[:size])
        assert "cut short" in program.refusal("block", "cut", "--id", "none", *QUICK)


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["gz", "zst", "lz4", "bz2", "xz"])
def test_all_streams_of_a_file_are_read_or_it_is_refused(program, kind):
    pack, _ = PACKERS[kind]
    first, empty, second = pack(b"id,name\n1,red kettle\n"), pack(b""), pack(b"2,kettle red\n")
    for whole in (first + empty + second, empty + first + empty + empty + second + empty):
        assert program.pairs("block", "-", *QUICK, stdin=whole) == [("1", "2")]
    for rest in (second[:1], second[:3], second[:8], second[:-1], b"?" + second[1:], b"2,kettle red\n", empty + b"?"):
        message = program.refusal("block", "-", *QUICK, stdin=first + rest)
        assert "damaged" in message or "cut short" in message


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", PACKERS)
def test_pairs_are_compressed_as_their_name_says(program, tables, tmp_path, kind):
    _, unpack = PACKERS[kind]
    block = ("block", *tables, "--pipeline", "k-join", "-k", 50, "--side-by-side")
    expected = program(*block, "--output-format", "tsv").stdout
    assert len(expected) > 2**19
    path = tmp_path / f"pairs.tsv.{kind}"
    program(*block, "-o", path, "--threads", 1)
    first = path.read_bytes()
    program(*block, "-o", path, "--threads", 3, env={"TZ": "Asia/Tokyo"})
    assert path.read_bytes() == first
    assert unpack(first).decode() == expected
    truth = ("--truth", "truth.csv")
    assert program("evaluate", path, *truth).stdout == program("evaluate", "-", *truth, stdin=expected).stdout


def test_a_zip_archive_gets_one_file_and_must_hold_one(program, tables, tmp_path):
    program("block", *tables, *QUICK, "-o", "pärs.zip")
    assert zipfile.ZipFile(tmp_path / "pärs.zip").namelist() == ["pärs.csv"]
    (tmp_path / "two.zip").write_bytes(zipped({"a.csv": "name\nann\n", "b.csv": "name\nbob\n"}))
    assert "two.zip: the zip archive holds 2 files, such as 'a.csv' and 'b.csv'" in program.refusal("block", "two.zip")


@pytest.mark.parametrize(
    "flags",
    [
        ("-o", "p.7z"),
        ("-o", "p.tar.gz"),
        ("-o", "p.csv.gz.zst"),
        ("-o", "p.orc", "--output-format", "csv"),
        ("--stats", "p.json.gz"),
        ("--plan", "p.zip"),
        ("--report", "p.pdf"),
    ],
    ids=lambda flags: flags[1],
)
def test_a_name_that_promises_what_is_not_written_is_refused(program, tables, tmp_path, flags):
    assert f"error: {flags[1]}: " in program.refusal("block", *tables, *flags)
    assert not list(tmp_path.glob("*p.*"))


@pytest.mark.parametrize("kind", ["zst", "bz2", "xz", "lz4", "zip"])
def test_a_bomb_is_refused_within_a_memory_cap(program, tmp_path, kind):
    pack, _ = PACKERS[kind]
    piece = b"a\n" * 2**19
    (tmp_path / "bomb").write_bytes(zipped({"a.csv": piece * 140}) if kind == "zip" else pack(piece) * 2000)
    for megabytes, cause in [(1500, "expands past the limit"), (250, "the memory that is left")]:
        assert cause in program.refusal("block", "bomb", "--threads", 1, limits={resource.RLIMIT_AS: megabytes << 20})
