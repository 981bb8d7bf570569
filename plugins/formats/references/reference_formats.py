"""Each format's fields under the common names. The parsers skip or merge faulty records, so those are refused here."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from send_table import Refusal

Reference = dict[str, str]

RIS_LINE = re.compile(r"([A-Z][A-Z0-9])  ?-(?: (.*)|$)")
PUBMED_LINE = re.compile(r"[A-Z][A-Z0-9 ]{3}-( |$)| {6}")

# Databases differ in which of these they use. The first that a record has counts.
RIS_FIELDS = {
    "key": ["ID"],
    "title": ["TI", "T1", "CT", "BT"],
    "authors": ["AU", "A1", "A2", "ED"],
    "year": ["PY", "Y1", "DA"],
    "journal": ["JF", "T2", "JO", "JA", "J2", "J1", "BT"],
    "volume": ["VL"],
    "issue": ["IS"],
    "pages": ["SP", "C7"],
    "last_page": ["EP"],
    "doi": ["DO", "DI"],
    "abstract": ["AB", "N2"],
}
RIS_TAGS = [tag for tags in RIS_FIELDS.values() for tag in tags]

opens_ris = re.compile(r"\s*TY(  -| - )").match
opens_pubmed = re.compile(r"PMID- ").match
opens_bibtex = re.compile(r"\s*@[A-Za-z]+\s*[{(]").match


def first_of(fields: Mapping[str, Any], *names: str) -> Any:
    return next((fields[name] for name in names if fields.get(name)), "")


def refuse_other_format(number: int, line: str, own: str) -> None:
    for name, (opens, _) in FORMATS.items():
        if name != own and opens(line):
            raise Refusal(f"it is {own}, but line {number} is {name}; keep each format in a file of its own")


def ris_records(lines: list[str]) -> Iterator[list[str]]:
    """The lines of each, with their tags as the standard spaces them."""
    start = 0
    record: list[str] = []
    for number, line in enumerate(lines, 1):
        tagged = RIS_LINE.match(line.lstrip() if not start or opens_ris(line) else line)
        tag = tagged[1] if tagged else None
        if tag == "TY" and start:
            break
        if tag == "TY":
            start, record = number, []
        if start:
            record.append(f"{tag}  - {tagged[2] or ''}" if tagged else line)
        elif tag == "ER" or tag in RIS_TAGS:  # Ovid puts links between the records, under tags of its own.
            raise Refusal(f"the field {tag} on line {number} is in no record, since no line 'TY  - ' starts one")
        else:
            refuse_other_format(number, line, "RIS")
        if tag == "ER":
            start = 0
            yield record
    if start:
        raise Refusal(f"the record that starts on line {start} is cut off, since no line 'ER  - ' ends it")


def read_ris(lines: list[str]) -> Iterator[Reference]:
    import rispy

    mapping = {tag: tag for tag in ["TY", *RIS_TAGS]}
    parser = rispy.RisParser(mapping=mapping, list_tags=RIS_TAGS, skip_unknown_tags=True)
    for record in ris_records(lines):
        (parsed,) = parser.parse_lines(iter(filter(str.strip, record)))
        fields = {tag: [value for value in values if value] for tag, values in parsed.items() if tag != "TY"}
        reference = {
            name: ("; " if name == "authors" else " ").join(first_of(fields, *own)) for name, own in RIS_FIELDS.items()
        }
        if (last := reference.pop("last_page")) and "-" not in reference["pages"]:
            reference["pages"] = "-".join(filter(None, [reference["pages"], last]))
        yield reference


def pubmed_records(lines: list[str]) -> Iterator[list[str]]:
    """The lines of each. Only the PMID parts them, since saving and joining files adds and drops blank lines."""
    record: list[str] = []
    for number, line in enumerate(lines, 1):
        refuse_other_format(number, "" if line.startswith(" ") else line, "PubMed")
        if opens_pubmed(line):
            yield from filter(None, [record])
            record = [line]
        elif line.strip() and bool(record) != bool(PUBMED_LINE.match(line)):
            raise Refusal(f"line {number} is no field of a record that a line 'PMID- ' starts")
        elif line.strip() and record:
            record.append(line)
    yield record


def read_pubmed(lines: list[str]) -> Iterator[Reference]:
    from Bio import Medline

    for record in pubmed_records(lines):
        (fields,) = Medline.parse(record)
        # A long DOI goes on in the next line, which the parser gives as a further item.
        ids = " ".join([*fields.get("AID", []), fields.get("LID", "")])
        doi = re.search(r"(10\.\d+/[^\[]+)\[doi\]", ids)
        yield {
            "key": fields["PMID"],
            "title": first_of(fields, "TI") or " ".join(fields.get("BTI", [])),
            "authors": "; ".join(first_of(fields, "FAU", "AU", "CN", "FED")),
            "year": first_of(fields, "DP"),
            "journal": first_of(fields, "JT", "TA") or " ".join(fields.get("BTI", []) if "TI" in fields else []),
            "volume": first_of(fields, "VI"),
            "issue": first_of(fields, "IP"),
            "pages": first_of(fields, "PG"),
            "doi": "".join(doi[1].split()) if doi else "",
            "abstract": first_of(fields, "AB"),
        }


def expanded(value: str, macros: Mapping[str, str]) -> str:
    """`"Proc. " # acm` as its text. The parser leaves such a sum as it was written."""
    pieces, start, depth, in_quotes = [], 0, 0, False
    for mark in re.finditer(r'(?<!\\)[{}"#]', value):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        in_quotes ^= mark[0] == '"' and depth == 0
        if mark[0] == "#" and depth == 0 and not in_quotes:
            pieces.append(value[start : mark.start()].strip())
            start = mark.end()
    pieces.append(value[start:].strip())
    text = "".join(each[1:-1] if each.startswith(("{", '"')) else macros.get(each.lower(), each) for each in pieces)
    if len(text) > 8 << 20:  # Macros of macros can double in every line.
        raise Refusal("a value is past the limit of 8 MiB")
    return text


def bibtex_entries(lines: list[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """The key and the fields of each, with macros written out."""
    from bibtexparser import model
    from bibtexparser.entrypoint import parse_string

    logging.disable()
    macros: dict[str, str] = {}
    # An entry that is commented out line by line is gone, as it is for biber and for whoever reads the file.
    text = "\n".join("" if line.startswith("%") and line.count("{") >= line.count("}") else line for line in lines)
    for parsed in parse_string(text, parse_stack=[]).blocks:
        # The parser sets a block aside that repeats a key or a field.
        block = parsed.ignore_error_block if isinstance(parsed, model.ParsingFailedBlock) else parsed
        line = (parsed.start_line or 0) + 1
        if block is None:
            raise Refusal(f"the entry that starts on line {line} is faulty; check its braces, quotes and commas")
        if isinstance(block, model.String):
            macros[block.key.lower()] = expanded(block.value, macros)
        elif isinstance(block, model.Entry):
            fields = [(field.key.lower(), expanded(field.value, macros)) for field in block.fields]
            yield block.key, dict(reversed(fields))
        elif isinstance(block, model.ImplicitComment):
            for number, each in enumerate(block.comment.split("\n"), line):
                refuse_other_format(number, each, "BibTeX")


def read_bibtex(lines: list[str]) -> Iterator[Reference]:
    from bibtexparser.middlewares.names import split_multiple_persons_names
    from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

    def unknown_macro(node: Any, l2tobj: Any) -> str:
        """Its arguments, or its name if that is a logo such as `\\TeX`, and not a switch such as `\\em`."""
        arguments = [each for each in (node.nodeargd.argnlist if node.nodeargd else []) if each]
        is_logo = not arguments and node.macroname[0].isupper()
        return str(node.macroname if is_logo else l2tobj.nodelist_to_text(arguments))

    macros = get_default_latex_context_db()
    macros.set_unknown_macro_spec(MacroTextSpec("", unknown_macro))
    decoder = LatexNodes2Text(macros)

    def plain(latex: str) -> str:
        latex = re.sub(r"\\noopsort\{\w*\}", "", latex)  # BibTeX's manual hides a key for sorting in it.
        if "\\" not in latex:
            return re.sub("[{}]", "", latex).replace("~", " ")
        # Exports leave these signs bare, where LaTeX would drop them, or after % all the rest.
        try:
            text = str(decoder.latex_to_text(re.sub(r"(?<!\\)([%&#])", r"\\\1", latex)))
        except (RecursionError, AttributeError, IndexError, KeyError, TypeError, ValueError):
            text = ""
        # It fails on some macros that lack their arguments.
        return text if text.strip() else re.sub(r"[{}\\]", "", latex)

    entries = list(bibtex_entries(lines))
    by_key = {key.lower(): fields for key, fields in entries}
    for key, own in entries:
        parent = by_key.get(own.get("crossref", "").lower(), {})
        inherited = {name: parent[name] for name in ("year", "date", "journal", "volume", "number") if name in parent}
        fields = inherited | {"booktitle": first_of(parent, "booktitle", "title")} | own
        authors = split_multiple_persons_names(first_of(fields, "author", "editor"))
        yield {
            "key": key,
            "title": plain(first_of(fields, "title")),
            "authors": "; ".join(plain(author) for author in authors if author != "others"),
            "year": plain(first_of(fields, "year", "date")),
            "journal": plain(first_of(fields, "journal", "journaltitle", "booktitle")),
            "volume": plain(first_of(fields, "volume")),
            "issue": plain(first_of(fields, "number", "issue")),
            "pages": plain(first_of(fields, "pages")),
            "doi": re.sub(r"[{}\\]", "", first_of(fields, "doi")),
            "abstract": plain(first_of(fields, "abstract")),
        }


FORMATS: dict[str, tuple[Callable[[str], object], Callable[[list[str]], Iterator[Reference]]]] = {
    "RIS": (opens_ris, read_ris),
    "PubMed": (opens_pubmed, read_pubmed),
    "BibTeX": (opens_bibtex, read_bibtex),
}
