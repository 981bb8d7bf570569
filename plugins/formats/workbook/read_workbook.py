"""read_workbook.py MOST_MEMORY [SHEET]: the cells of the workbook on standard input, for workbook.cpp.

Each item that it prints is a letter, a text and a zero byte. workbook.cpp names the letters.
"""

import datetime
import io
import itertools
import mmap
import resource
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import python_calamine
import shown_cells

MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1)
OWN_MEMORY = 64 << 20
MOST_LINES_OF_NOTES = 20


def item(letter: str, text: object = "") -> str:
    return f"{letter}{str(text).replace(chr(0), ' ')}\0"


def cell_item(cell: Any) -> str:
    if isinstance(cell, str):
        return item("s", cell)
    if isinstance(cell, bool):
        return item("b", int(cell))
    if isinstance(cell, int | float):
        return item("i" if isinstance(cell, int) else "f", cell)
    if isinstance(cell, datetime.timedelta):
        return item("l", cell // MICROSECOND)
    if isinstance(cell, datetime.time):
        return item("t", (datetime.datetime.combine(EPOCH, cell, None) - EPOCH) // MICROSECOND)
    moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime.combine(cell, datetime.time())
    return item("m", (moment.replace(tzinfo=None) - EPOCH) // MICROSECOND)


def filled_rows(sheet: python_calamine.CalamineSheet) -> list[int]:
    """The number of values in each of its first rows that have any."""
    counts = (sum(cell != "" for cell in row) for row in sheet.iter_rows())
    return list(itertools.islice(filter(None, counts), MOST_LINES_OF_NOTES + 1))


def evident_sheet(workbook: python_calamine.CalamineWorkbook, names: list[str]) -> tuple[str | None, list[str]]:
    """The only visible sheet that holds a table, and those that hold a few lines of notes, as a cover does."""
    shown = [each.name for each in workbook.sheets_metadata if each.visible == python_calamine.SheetVisibleEnum.Visible]
    if len(names) == 1:
        return names[0], []
    sheets = (workbook.get_sheet_by_name(name) for name in names if name in shown)
    filled = {sheet.name: rows for sheet in sheets if sheet.height > 0 and (rows := filled_rows(sheet))}
    longest = max(filled, key=lambda name: (sum(count > 1 for count in filled[name]), len(filled[name])), default=None)
    others = [name for name in filled if name != longest]
    for rows in map(filled.__getitem__, others):
        assert longest is not None
        is_notes = len(rows) <= MOST_LINES_OF_NOTES and sum(count > 1 for count in rows) <= 1
        is_table = len(filled[longest]) > MOST_LINES_OF_NOTES or sum(count > 1 for count in filled[longest]) > 1
        if not (is_notes and is_table):
            raise ValueError(f"several sheets could hold the table; choose one of {listed(list(filled))} with --sheet")
    if longest is None and (hidden := [name for name in names if name not in shown]):
        raise ValueError(f"no visible sheet has cells; choose one of the hidden {listed(hidden)} with --sheet")
    return longest, others


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:20])) + (f" and {len(names) - 20} more" if len(names) > 20 else "")


def shown_rows(sheet: python_calamine.CalamineSheet, book: zipfile.ZipFile | None) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python()
    top, left = sheet.start or (0, 0)
    merged = sheet.merged_cell_ranges or []
    if book is not None and "xl/workbook.xml" in book.namelist():
        shown_cells.correct_xlsx(book, sheet.name, rows, (top, left))
    elif book is not None and "content.xml" in book.namelist():
        merged = shown_cells.correct_ods(book, sheet.name, rows, (top, left))
    # A cell that spans several rows is a value of each. One that spans several columns is still one value.
    for (first, column), (last, _) in merged:
        if 0 <= first - top < len(rows) and 0 <= (column := column - left) < len(rows[0]):
            for row in range(first - top + 1, min(last - top + 1, len(rows))):
                rows[row][column] = rows[first - top][column]
    return rows


def items(content: io.BytesIO, wanted: str | None) -> Iterator[str]:
    workbook = python_calamine.CalamineWorkbook.from_filelike(content)
    names = [each.name for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
    if wanted is not None and wanted not in names:
        raise ValueError(f"there is no sheet {wanted!r}; expected one of {listed(names)}")
    name, notes = evident_sheet(workbook, names) if wanted is None else (wanted, [])
    if name is not None:
        sheet = workbook.get_sheet_by_name(name)
        yield item("d", f"sheet {name!r}" + (f" (not the notes in {listed(notes)})" if notes else ""))
        # Blank rows keep the line numbers in messages equal to the sheet's row numbers.
        yield item("r") * (sheet.start[0] if sheet.start else 0)
        book = zipfile.ZipFile(content) if content.getvalue().startswith(b"PK") else None
        styles = book.read("xl/styles.bin") if book and "xl/styles.bin" in book.namelist() else b""
        if shown_cells.defines_layout(content.getvalue() if book is None else styles):
            yield item("p")
        for row in shown_rows(sheet, book):
            yield "".join(map(cell_item, row)) + item("r")
    yield item("e")


def main(most_memory: str, sheet: str | None = None) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    limits = [limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY]
    cap = min([int(most_memory) + OWN_MEMORY, *limits])
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    content = io.BytesIO(mmap.mmap(0, 0, access=mmap.ACCESS_READ))
    for text in items(content, sheet):
        sys.stdout.buffer.write(text.encode(errors="replace"))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (python_calamine.CalamineError, ValueError) as error:
        sys.exit(str(error))
