"""Spreadsheets, through python-calamine. Each sheet is then read as the CSV file that it makes."""

import csv
import io
import json

from qudit_perfect.files.content import decode, require_entries
from qudit_perfect.files.isolation import run_isolated

#: How Excel's old .xls files start.
XLS_MAGIC = b"\xd0\xcf\x11\xe0"

_INSIDE_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# The file is compressed, and each cell becomes an object.
_GROWTH = 64


def is_workbook(names: set[str]) -> bool:
    """Whether a zip archive with these files is an .xlsx, .xlsb or .ods workbook."""
    return bool(names & _INSIDE_A_WORKBOOK)


def read_sheets(data: bytes) -> dict[str, str]:
    """The text of each sheet that has any, with a row on each line, and semicolons."""
    sheets = json.loads(run_isolated(sheets_as_json, data, "workbook", growth=_GROWTH))
    return {name: decode(text.encode()) or "" for name, text in sheets.items() if text.strip()}


def sheets_as_json(data: bytes) -> bytes:
    """The sheets' texts by their names. Runs in the child process."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook, texts = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            require_entries((sheet.height, sheet.width))
            text = io.StringIO()
            text.write("\n" * (sheet.start or (0, 0))[0])  # so that a line's number is its row's
            writer = csv.writer(text, delimiter=";", lineterminator="\n")
            writer.writerows(map(_cell, row) for row in sheet.to_python())
            texts[about.name] = text.getvalue()
    return json.dumps(texts).encode()


def _cell(value: object) -> str:
    """A formula has the value that the spreadsheet last computed for it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).split())
