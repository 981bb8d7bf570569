"""The references on standard input, which is UTF-8, as one table whatever their format, for references.cpp."""

import mmap
import os
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from reference_formats import FORMATS, Reference
from send_table import Refusal, Request, Table, serve

COLUMNS = ["title", "authors", "year", "journal", "volume", "issue", "pages", "doi", "abstract"]
BATCH_ROWS = 4096


def whole_pages(pages: str) -> str:
    """`1123-30` and `1123 -- 1130` are both `1123-1130`."""
    found = re.fullmatch(r"([A-Za-z]*)(\d+)\s*[-‐-―]+\s*\1?(\d+)", pages)
    if found is None:
        return pages
    letters, first, last = found.groups()
    last = first[: max(len(first) - len(last), 0)] + last
    return letters + first if first == last else f"{letters}{first}-{letters}{last}"


def tidied(reference: Reference) -> Reference:
    """Spells alike what the databases spell in their own ways."""
    cells = {name: " ".join(text.split()) for name, text in reference.items()}
    year = re.search(r"\d{4}", cells["year"])
    doi = re.search(r"10\.\d+/\S+", cells["doi"])
    cells["year"] = year[0] if year else cells["year"]
    cells["doi"] = doi[0].lower() if doi else cells["doi"]
    cells["pages"] = whole_pages(cells["pages"])
    return cells


def ids_of(keys: list[str], part: str) -> list[str]:
    """Keys are often missing, and a duplicate may well have the same one. Other files may use them too."""
    taken, uses, ids = set(keys), Counter[str](), []
    for number, key in enumerate(keys, 1):
        own = stem = key or str(number)
        uses[stem] += 1
        if uses[stem] > 1 or (not key and stem in taken):
            while (own := f"{stem} ({max(uses[stem], 2)})") in taken:
                uses[stem] += 1
        taken.add(own)
        ids.append(f"{part}:{own}" if part else own)
    return ids


def open_table(request: Request) -> Table:
    import pyarrow as pa

    content = mmap.mmap(0, 0, access=mmap.ACCESS_READ)[:] if os.fstat(0).st_size else b""
    # Files that were joined have a byte-order mark at each seam, and web pages give spaces that do not break.
    lines = re.split(r"\r\n|\r|\n", content.decode().replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a"))
    opened = ((name, read) for line in lines for name, (opens, read) in FORMATS.items() if opens(line))
    name, read = next(opened, ("", None))
    if read is None:
        raise Refusal("no line starts a reference, as 'TY  - ' does in RIS, 'PMID- ' in PubMed and '@' in BibTeX")
    references = [tidied(reference) for reference in read(lines)]
    if not references:
        raise Refusal("it has no reference")
    columns = {column: [reference[column] for reference in references] for column in COLUMNS}
    keys = [reference["key"] for reference in references]
    if request.part or any(keys):
        columns = {"id": ids_of(keys, request.part.encode(errors="replace").decode())} | columns

    def batches(chosen: list[int]) -> Iterator[Any]:
        values = list(columns.values())
        for start in range(0, len(references), BATCH_ROWS):
            arrays = [pa.array(values[each][start : start + BATCH_ROWS], pa.string()) for each in chosen]
            yield pa.record_batch(arrays, [str(each) for each in chosen])

    return Table("references" if request.part else name, list(columns), None, batches)


if __name__ == "__main__":
    serve(open_table, "pyarrow rispy bibtexparser biopython")
