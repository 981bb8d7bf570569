"""RIS, PubMed and BibTeX, with the habits of the programs that export them."""

import csv
import gzip
from pathlib import Path

import pytest

QUICK = ("--pipeline", "k-join", "-k", 2)
COLUMNS = ["title", "authors", "year", "journal", "volume", "issue", "pages", "doi", "abstract"]
KETTLES = [
    "Kettles & 50% of toasters: a study in Århus",
    "Nørby, Ada; van der Möhlen, Carl",
    "2009",
    "Journal of Kitchens",
    "12",
    "3",
    "1123-1130",
    "10.1000/kit_2009.7",
    "We boil water. It gets hot.",
]
OVENS = ["Ovens", "Berg, Eva", "2011", "", "", "", "", "", ""]

RIS = """Provider: A library

1.
TY  - JOUR
ID  - 101
T1  - Kettles & 50% of toasters:
  a study in Århus
A1  - Nørby, Ada
A1  - van der Möhlen, Carl
Y1  - 2009/03/01/
JA  - J Kitch
JF  - Journal of Kitchens
VL  - 12
IS  - 3
SP  - 1123
EP  - 1130
DO  - https://doi.org/10.1000/KIT_2009.7
ZZ  - a tag of its own
N2  - We boil water.

It gets hot.
ER  -
NL  - a link between records
2.
TY - BOOK
ID - 102
TI - Ovens
AU - Berg, Eva
PY - 2011
ER -
"""

PUBMED = """
PMID- 101
OWN - NLM
VI  - 12
IP  - 3
DP  - 2009 Mar
TI  - Kettles & 50% of toasters: a study
      in Århus
PG  - 1123-30
LID - S0001-0002(09)00003-4 [pii]
LID - 10.1000/kit_2009.7 [doi]
AB  - We boil water.
      It gets hot.
FAU - Nørby, Ada
AU  - Nørby A
FAU - van der Möhlen, Carl
AU  - van der Möhlen C
TA  - J Kitch
JT  - Journal of Kitchens
PMID- 102
BTI - Ovens
FAU - Berg, Eva
DP  - 2011
"""

BIBTEX = r"""% Encoding: UTF-8, from ada@example.org
@String{jo = "Journal of "}
@Comment{nothing}
% @article{gone, title = {Commented out}}
@ARTICLE{101,
  Author = {N{\o}rby, Ada and van der M{\"o}hlen, Carl and others},
  title = "{K}ettles \& 50% of \emph{toasters}: a study in {\AA}rhus",
  journal = jo # {Kitchens},
  year = 2009, month = mar, volume = {12}, number = {3},
  pages = {1123 -- 1130},
  doi = {10.1000/kit\_2009.7},
  abstract = {We boil~water.
    It gets hot.},
  note = {one}, note = {two}
}
@book (102,
  title = {{Ovens}}, editor = {Berg, Eva}, date = {2011-05-06},
)
"""

FORMATS = {"a.ris": RIS, "a.nbib": PUBMED, "a.bib": BIBTEX}


def records(program, *arguments, **options):
    flags = ("--min-score", 2, "-o", "p.csv", "--merged", "m.csv")
    program("block", *arguments, *QUICK, *flags, **options)
    with open(program.folder / "m.csv", newline="") as file:
        return {row["ids"]: [row[name] for name in COLUMNS] for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_table_however_it_is_saved(program, tmp_path, name):
    text = FORMATS[name]
    savings = [
        (name, text.encode(), ()),
        ("export.txt", text.replace("\n", "\r\n").encode("utf-8-sig"), ()),
        ("export", text.replace("\n", "\r").rstrip().encode("utf-16"), ()),
        (name + ".gz", gzip.compress(text.encode("cp1252")), ("--encoding", "windows-1252")),
        ("copied.txt", text.replace(" and ", "\xa0and\xa0").replace("TI  -", "TI\xa0 -").encode(), ()),
        ("notes.csv", ("A note\n" * 20 + text).encode(), ("--format", "references")),
    ]
    for path, content, flags in savings:
        (tmp_path / path).write_bytes(content)
        assert records(program, path, *flags) == {"101": KETTLES, "102": OVENS}, path
    assert records(program, "-", stdin=text) == {"101": KETTLES, "102": OVENS}
    assert "one record a line" in program("block", name, "--format", "lines", *QUICK).stderr


@pytest.mark.parametrize("name", FORMATS)
def test_joined_files_keep_every_record_under_an_id_of_its_own(program, tmp_path, name):
    (tmp_path / name).write_bytes(FORMATS[name].encode("utf-8-sig") * 3)
    found = records(program, name)
    assert list(found) == ["101", "102", "101 (2)", "102 (2)", "101 (3)", "102 (3)"]
    assert list(found.values()) == [KETTLES, OVENS] * 3


def test_a_folder_of_exports_is_one_table_whose_ids_name_their_files(program, tmp_path):
    for folder, (name, text) in zip("xyz", FORMATS.items(), strict=True):
        (tmp_path / "searches" / folder).mkdir(parents=True)
        (tmp_path / "searches" / folder / name).write_text(text.replace("ID  - 101\n", ""))
    kettles = ["x/a.ris:1", "y/a.nbib:101", "z/a.bib:101"]
    for path in ("searches", "searches/", "searches/*/a.*"):
        assert [id for id, record in records(program, path).items() if record == KETTLES] == kettles
    program("block", "searches", "--clusters", "c.csv")
    clusters = dict(line.split(",")[1:] for line in (tmp_path / "c.csv").read_text().splitlines()[1:])
    assert [id for id in clusters if clusters[id] == clusters[kettles[0]]] == kettles


def test_references_without_keys_are_numbered_as_rows(program):
    path = Path(__file__).parent / "files/references.ris"
    assert list(records(program, path)) == [str(row) for row in range(path.read_text().count("TY  - "))]


def test_bibtex_keeps_the_words_in_macros_that_are_unknown(program, tmp_path):
    (tmp_path / "a.bib").write_text(
        r"@book{a, title={{\em The} \mbox{G-Animal} {\TeX}book}, year={{\noopsort{1973}}1981}}"
    )
    assert records(program, "a.bib")["a"][:3] == ["The G-Animal TeXbook", "", "1981"]


def test_bibtex_inherits_from_a_crossref(program, tmp_path):
    (tmp_path / "a.bib").write_text("@inbook{a, title={A}, crossref={B}}\n@book{b, title={Whole}, year={1999}}")
    assert records(program, "a.bib")["a"][:4] == ["A", "", "1999", "Whole"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RIS.removesuffix("ER -\n"), "the record that starts on line 25 is cut off"),
        (RIS.replace("ER  -\n", ""), "the record that starts on line 4 is cut off"),
        (RIS.replace("TY - BOOK\n", ""), "the field ID on line 25 is in no record"),
        (PUBMED.replace("      in Århus", "in Århus"), "line 8 is no field"),
        (BIBTEX.replace("{12}", "{12"), "the entry that starts on line 5 is faulty"),
        (BIBTEX[:-30], "the entry that starts on line 16 is faulty"),
        (RIS + BIBTEX, "it is RIS, but line 32 is BibTeX"),
        (PUBMED + RIS[RIS.index("TY") :], "it is PubMed, but line 24 is RIS"),
        (BIBTEX + PUBMED, "it is BibTeX, but line 20 is PubMed"),
        ("@string{a = {xx}}\n" + "@string{a = a # a}\n" * 40, "past the limit"),
        ("@comment{nothing}", "it has no reference"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_faulty_file_is_refused_with_its_line(program, tmp_path, text, cause):
    (tmp_path / "a.txt").write_text(text)
    assert cause in program.refusal("block", "a.txt")


def test_a_table_with_a_reference_in_a_cell_is_a_table(program, tmp_path):
    (tmp_path / "a.csv").write_text('id,entry\n1,"\n@book{a, title={Ovens}}"\n2,"\n@book{b, title={Ovens}}"\n')
    assert program.pairs("block", "a.csv", *QUICK) == [("1", "2")]
