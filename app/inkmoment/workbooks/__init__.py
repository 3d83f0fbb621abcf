"""Read an Excel workbook (.xlsx) as the rows of text that its sheets show.

The XML is parsed here. openpyxl's streaming reader tells neither merged cells nor formulas that
lack a value, and cannot open Strict Open XML. calamine does not give a cell's number format, which
is where the leading zeros of a postal code are kept.
"""

from inkmoment.workbooks.lists import ListTable, open_list, open_table
from inkmoment.workbooks.workbook import Workbook, is_workbook

__all__ = ["ListTable", "Workbook", "is_workbook", "open_list", "open_table"]
