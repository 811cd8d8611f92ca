"""From the bytes of a file to cells in rows and columns."""

from faalkans.core.moved_modules import forward_to

__getattr__ = forward_to(f"{__name__}.detection")
