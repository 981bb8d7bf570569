"""write_form.py: from a Form as JSON on standard input to its workbook on standard output, for workbook.cpp."""

import datetime
import io
import json
import sys
from typing import Any

import xlsxwriter

NARROWEST, WIDEST = 8, 45


def workbook_of(columns: list[str], rows: list[list[list[str]]], open_column: int, choices: list[str]) -> bytes:
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # The same input gives the same bytes.
    sheet = book.add_worksheet("review")
    as_text: dict[str, Any] = {"num_format": "@", "valign": "top", "text_wrap": True}
    plain, to_fill = book.add_format(as_text), book.add_format(as_text | {"bg_color": "#FFF6D6", "border": 4})
    heading = book.add_format(as_text | {"bold": True, "bottom": 1})
    mark = {"bold": True, "font_color": "#C00000"}
    marked_piece, marked_cell = book.add_format(mark), book.add_format(as_text | mark)

    for column, name in enumerate(columns):
        longest = max([len(name), *(sum(map(len, row[column])) for row in rows)])
        sheet.set_column(column, column, min(max(longest + 2, NARROWEST), WIDEST), plain)
        sheet.write_string(0, column, name, heading)
    for number, row in enumerate(rows, 1):
        for column, pieces in enumerate(row):
            filled = [(piece, i % 2 == 1) for i, piece in enumerate(pieces) if piece]
            if len(filled) == 1 and filled[0][0].startswith("<r>"):  # XlsxWriter would take it for its own markup.
                filled = [(piece, filled[0][1]) for piece in ("<", "r", filled[0][0][2:])]
            if not filled:
                sheet.write_blank(number, column, None, to_fill if column == open_column else plain)
            elif len(filled) == 1:
                sheet.write_string(number, column, filled[0][0], marked_cell if filled[0][1] else plain)
            else:
                parts = [part for text, is_marked in filled for part in ([marked_piece, text] if is_marked else [text])]
                sheet.write_rich_string(number, column, *parts, plain)
    sheet.data_validation(1, open_column, max(len(rows), 1), open_column, {"validate": "list", "source": choices})
    sheet.freeze_panes(1, open_column + 1)
    # Or each number that is kept as text would get a warning sign.
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    book.close()
    return content.getvalue()


if __name__ == "__main__":
    workbook = workbook_of(**json.loads(sys.stdin.buffer.readline()))
    sys.stdout.buffer.write(b"%d\n%s" % (len(workbook), workbook))
