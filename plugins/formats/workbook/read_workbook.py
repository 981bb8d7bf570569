"""read_workbook.py MOST_MEMORY [SHEET]: the cells of the workbook on standard input, for workbook.cpp.

Each item that it prints is a letter, a text and a zero byte. workbook.cpp names the letters.
"""

import datetime
import io
import mmap
import resource
import sys
from collections.abc import Iterator
from typing import Any

import python_calamine

MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1)
OWN_MEMORY = 64 << 20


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


def items(workbook: python_calamine.CalamineWorkbook, wanted: str | None) -> Iterator[str]:
    sheets = [each for each in workbook.sheets_metadata if each.typ == python_calamine.SheetTypeEnum.WorkSheet]
    if wanted is None:
        visible = [each.name for each in sheets if each.visible == python_calamine.SheetVisibleEnum.Visible]
        filled = (sheet for sheet in map(workbook.get_sheet_by_name, visible) if sheet.height > 0)
        sheet, others = next(filled, None), [each.name for each in filled]
        if sheet is not None and others:
            yield item(
                "w", f"read only the sheet {sheet.name!r} of {len(others) + 1}; for another, give --sheet {others[0]!r}"
            )
    elif wanted in (names := [each.name for each in sheets]):
        sheet = workbook.get_sheet_by_name(wanted)
    else:
        raise ValueError(f"there is no sheet {wanted!r}; expected one of {', '.join(map(repr, names[:20]))}")
    if sheet is not None:
        yield item("d", f"sheet {sheet.name!r}")
        # Blank rows keep the line numbers in messages equal to the sheet's row numbers.
        yield item("r") * (sheet.start[0] if sheet.start else 0)
        for row in sheet.to_python():
            yield "".join(map(cell_item, row)) + item("r")
    yield item("e")


def main(most_memory: str, sheet: str | None = None) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    limits = [limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY]
    cap = min([int(most_memory) + OWN_MEMORY, *limits])
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    content = io.BytesIO(mmap.mmap(0, 0, access=mmap.ACCESS_READ))
    for text in items(python_calamine.CalamineWorkbook.from_filelike(content), sheet):
        sys.stdout.buffer.write(text.encode(errors="replace"))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (python_calamine.CalamineError, ValueError) as error:
        sys.exit(str(error))
