"""Tables of numbers only, with or without a header, as instruments export them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coughcount.errors import CoughcountError
from coughcount.inputs.numbers import is_number
from coughcount.inputs.sheets import WORKBOOK, Cells, Sheet, open_sheets
from coughcount.inputs.tables import Table, column_name, refuse_long_rows


class Series(NamedTuple):
    names: list[str]  # as `column_name` gives them, a row of units included; empty without a header
    values: NDArray[np.float64]  # rows by columns
    row_numbers: list[int]


def read_series(path: Path | str) -> Series:
    """Read every column whose first cell is a number. A later cell that is not one is an error."""
    path = Path(path)
    sheet, head, first = _find_numbers(path, open_sheets(path))
    first_number, first_cells = head[first]
    names = _names(head[:first], len(first_cells))
    positions = [position for position, cell in enumerate(first_cells) if is_number(cell)]
    keys = [f"column {position + 1}" for position in range(len(names))]
    table = Table(path, keys, (row for row in sheet.rows() if row[0] >= first_number), sheet.delimiter)
    if sheet.delimiter != WORKBOOK:
        refuse_long_rows(table, len(names))
    values = np.array([[row.number(keys[position]) for position in positions] for row in table.rows])
    return Series([names[position] for position in positions], values, [row.row_number for row in table.rows])


def _numeric(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers > 0 and (numbers >= 2 or numbers == sum(map(bool, cells)))


def _find_numbers(path: Path, sheets: list[Sheet]) -> tuple[Sheet, list[Cells], int]:
    """Choose the way to split the file, and the row where its numbers begin."""
    found = []
    for sheet in sheets:
        head = sheet.head()
        numeric = [index for index, (_, cells) in enumerate(head) if _numeric(cells)]
        if not numeric:
            continue
        widths = [sum(map(is_number, head[index][1])) for index in numeric]
        width = max(set(widths), key=lambda each: (widths.count(each), each))
        first = numeric[widths.index(width)]
        # Rows of numbers just above are data with a bad cell, and must not pass for a title.
        while first and is_number(head[first - 1][1][0]):
            first -= 1
        titled = first > 0 and len(head[first - 1][1]) >= len(head[first][1])
        if width < sum(map(is_number, head[first][1])) or width == sum(map(is_number, head[first][1])):
            found.append(((widths.count(width), titled, width), sheet, head, first))
        else:
            raise CoughcountError(f"{path}, row {head[first][0]}: has fewer numbers than the rows below it")
    if not found:
        raise CoughcountError(f"{path}: has no rows of numbers")
    return max(found, key=lambda each: each[0])[1:]


def _names(above: list[Cells], width: int) -> list[str]:
    """Join the header with a row of units below it, if there is one."""
    if not above or len(above[-1][1]) < width:
        return [""] * width
    last = above[-1][1]
    is_units = all(len(column_name(cell)) <= 6 for cell in last) and any(
        column_name(cell) in ("s", "sec", "ms", "hz", "khz") for cell in last
    )
    if is_units and len(above) > 1 and len(above[-2][1]) >= len(last):
        return [column_name(f"{name} {unit}") for name, unit in zip(above[-2][1], last, strict=False)]
    return [column_name(cell) for cell in last]
