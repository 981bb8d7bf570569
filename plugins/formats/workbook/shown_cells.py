"""What a sheet shows, for the cells that calamine gives otherwise.

calamine reads no number formats, makes a double of every number, and makes a time of day of a date before its epoch.
Such cells are looked up again in the XML of an .xlsx or .ods file. The binary formats, .xls and .xlsb, have none.
"""

import datetime
import functools
import itertools
import posixpath
import re
import zipfile
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

# From here on, a double cannot hold every whole number.
FIRST_ROUNDED = 2**53

_FORMAT_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=?|>=?)(\d{1,18})\]")
_SUSPECT_XLSX = re.compile(rb"[<:]v>\d{16}|[</:]f\s*/?>\s*(</(\w+:)?c>|<(\w+:)?v\s*/>|<(\w+:)?v></)")
_SUSPECT_ODS = re.compile(rb'p>0\d|p>[\d(][\d() ]*-\d+(-\d+)?<|rows-spanned="([2-9]|\d\d)')
_LAID_OUT_DIGITS = re.compile(r"0\d[\d\-() ]*|[\d(][\d() ]*-[\d-]+")
_PIECE = 1 << 20

Place = tuple[int, int]


@functools.cache
def _sections(code: str) -> list[tuple[str, int, list[str] | None]]:
    """Each section's condition, and its digit placeholders and literals. None if it has more, such as decimals."""
    sections: list[tuple[str, int, list[str] | None]] = []
    for is_separator, group in itertools.groupby(_FORMAT_TOKEN.findall(code[:255]), ";".__eq__):
        tokens = list(group)
        if not is_separator:
            condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
            tokens = [token for token in tokens if token[0] not in "[_*"]
            is_plain = all(len(token) > 1 or token in "0#-+() :" for token in tokens)
            sign, bound = (condition[1], int(condition[2])) if condition else ("", 0)
            sections.append((sign, bound, tokens if is_plain and {"0", "#"} & set(tokens) else None))
    return sections


def laid_out(code: str, number: int) -> str | None:
    """A whole number in a format such as `00000` or `000-00-0000`. None for a format that only styles a quantity."""
    holds = {"": lambda _: True, "<": number.__lt__, "<=": number.__le__, ">": number.__gt__, ">=": number.__ge__}
    tokens = next((tokens for sign, bound, tokens in _sections(code) if holds[sign](bound)), None)
    if tokens is None:
        return None
    digits = list(str(number).lstrip("0"))
    first = next(place for place, token in enumerate(tokens) if token in ("0", "#"))
    parts = []
    for place, token in reversed(list(enumerate(tokens))):
        if token in ("0", "#"):
            parts.append(digits.pop() if digits else token.strip("#"))
            parts.append("".join(digits) if place == first else "")
        else:
            parts.append(token[1:-1] if token[0] == '"' else token[-1])
    return "".join(reversed(parts)).strip()


def _is_layout(code: str) -> bool:
    return laid_out(code, 1) not in (None, "1")


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _children(parent: ElementTree.Element, name: str) -> list[dict[str, str]]:
    """The attributes of the children of the parent's child `name`."""
    return [_attributes(item) for child in parent if _local(child.tag) == name for item in child]


def _holds(book: zipfile.ZipFile, member: str, pattern: re.Pattern[bytes]) -> bool:
    with book.open(member) as file:
        end = b""
        while piece := file.read(_PIECE):
            if pattern.search(end + piece):
                return True
            end = piece[-64:]
    return False


class _XlsxSheet:
    def __init__(self, book: zipfile.ZipFile, name: str) -> None:
        self._book = book
        self._members = {member.lower(): member for member in book.namelist()}
        workbook = self._parsed("xl/workbook.xml")
        link = next(each["id"] for each in _children(workbook, "sheets") if each["name"] == name)
        links = self._parsed("xl/_rels/workbook.xml.rels")
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        path = posixpath.normpath(posixpath.join("" if target.startswith("xl/") else "xl", target)).lstrip("/")
        self._path = self._members[path.lower()]
        is_1904 = any(each.get("date1904") in ("1", "true") for each in workbook)
        self.epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        self.layouts: dict[str, str] = {}  # The format of each style that lays out digits.
        if "xl/styles.xml" in self._members:
            styles = self._parsed("xl/styles.xml")
            codes = {each.get("numFmtId"): each.get("formatCode", "") for each in _children(styles, "numFmts")}
            for style, each in enumerate(_children(styles, "cellXfs")):
                code = codes.get(each.get("numFmtId"), "")
                if _is_layout(code):
                    self.layouts[str(style)] = code

    def _parsed(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._book.read(self._members[path]))

    def has_suspects(self) -> bool:
        """Whether it may hold a long number, or a formula without its result. Far quicker than parsing it."""
        return _holds(self._book, self._path, _SUSPECT_XLSX)

    def each_number(self, visit: Callable[[int, int, str, str | None], None]) -> None:
        """Gives the row, column, style and stored text of each number. A formula without its result has no text."""
        row = column = -1
        cell: dict[str, str] = {}
        value: list[str] = []
        has_formula = False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, cell, has_formula
            tag = tag.rpartition(":")[2]
            if tag == "c":
                cell, has_formula, column = attributes, False, column + 1
                value.clear()
                if place := attributes.get("r"):
                    letters = place.rstrip("0123456789")
                    row, column = int(place[len(letters) :]) - 1, _column_number(letters)
            elif tag == "v":
                parser.CharacterDataHandler = value.append
            elif tag == "f":
                has_formula = True
            elif tag == "row":
                row, column = int(attributes.get("r", row + 2)) - 1, -1

        def end(tag: str) -> None:
            parser.CharacterDataHandler = None
            if tag.rpartition(":")[2] == "c" and cell.get("t", "n") == "n" and (value or has_formula):
                visit(row, column, cell.get("s", "0"), "".join(value).strip() or None)

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        with self._book.open(self._path) as file:
            parser.ParseFile(file)


@functools.cache
def _column_number(letters: str) -> int:
    return functools.reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), letters.upper(), 0) - 1


def correct_xlsx(book: zipfile.ZipFile, name: str, rows: list[list[Any]], corner: Place) -> None:
    """Replaces cells of `rows`, which calamine has read from the sheet `name`, starting at `corner`."""
    sheet = _XlsxSheet(book, name)

    def visit(row: int, column: int, style: str, stored: str | None) -> None:
        if stored is None:
            raise ValueError(
                f"the formula in row {row + 1}, column {column + 1} of the sheet {name!r} has no saved result; open "
                "the workbook in a spreadsheet program and save it"
            )
        row, column = row - corner[0], column - corner[1]
        if not (0 <= row < len(rows) and 0 <= column < len(rows[row])):
            return
        read = rows[row][column]
        if isinstance(read, datetime.time) and -690_000 < float(stored) < 0:
            rows[row][column] = sheet.epoch + datetime.timedelta(milliseconds=round(float(stored) * 86_400_000))
        elif type(read) in (int, float) and (stored.isdecimal() or (0 <= read < FIRST_ROUNDED and read == int(read))):
            number = int(stored) if stored.isdecimal() else int(read)
            shown = laid_out(sheet.layouts[style], number) if style in sheet.layouts else None
            if shown not in (None, str(number)):
                rows[row][column] = shown
            elif number >= FIRST_ROUNDED:
                rows[row][column] = number if number < 2**63 else str(number)

    if sheet.layouts or sheet.has_suspects() or any(datetime.time in map(type, row) for row in rows):
        sheet.each_number(visit)


def correct_ods(book: zipfile.ZipFile, name: str, rows: list[list[Any]], corner: Place) -> list[tuple[Place, Place]]:
    """The same for OpenDocument, which stores what each cell shows. Returns the merged cells, which calamine lacks."""
    merged: list[tuple[Place, Place]] = []
    if not _holds(book, "content.xml", _SUSPECT_ODS):
        return merged
    row, is_wanted = 0, False
    with book.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            tag = _local(element.tag)
            if event == "start" and tag == "table":
                is_wanted = _attributes(element).get("name") == name
            elif event == "end" and tag == "table-row":
                height = int(_attributes(element).get("number-rows-repeated", 1)) if is_wanted else 0
                column = 0
                for cell in element if is_wanted else []:
                    about = _attributes(cell)
                    width = int(about.get("number-columns-repeated", 1))
                    if (span := int(about.get("number-rows-spanned", 1))) > 1:
                        merged.append(((row, column), (row + span - 1, column)))
                    shown = "".join("".join(each.itertext()) for each in cell if _local(each.tag) == "p")
                    if about.get("value-type") == "float" and _LAID_OUT_DIGITS.fullmatch(shown):
                        for cells in rows[max(row - corner[0], 0) : max(row + height - corner[0], 0)]:
                            for place in range(max(column - corner[1], 0), min(column + width - corner[1], len(cells))):
                                cells[place] = shown
                    column += width
                row += height
                element.clear()
    return merged


def defines_layout(records: bytes) -> bool:
    """Whether an .xls file, or the styles of an .xlsb file, has a number format that pads or groups digits."""
    codes = []
    for found in re.finditer(rb"\x1e\x04(?=(.)\0..(.)\0([\0\1]))", records, re.DOTALL):  # The record FORMAT.
        size, length, is_wide = (group[0] for group in found.groups())
        if size == 5 + (length << is_wide):
            code = records[found.end() + 7 : found.end() + 2 + size]
            codes.append(code.decode("utf-16-le" if is_wide else "latin-1", "replace"))
    for found in re.finditer(rb"\x2c(?=(.)..(.)\0\0\0)", records, re.DOTALL):  # The record BrtFmt.
        size, length = (group[0] for group in found.groups())
        if size == 6 + 2 * length:
            codes.append(records[found.end() + 7 : found.end() + 1 + size].decode("utf-16-le", "replace"))
    return any(map(_is_layout, codes))
