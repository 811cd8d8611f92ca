"""From cells to a table of text: find the sheet, the header and the data rows."""

from faalkans.core.moved_modules import forward_to

__getattr__ = forward_to(f"{__name__}.locating")
