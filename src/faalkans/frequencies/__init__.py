"""From counts and exposure to frequencies: their bounds, their trends, and the cell that a pipe falls in."""

from faalkans.core.moved_modules import forward_to

__getattr__ = forward_to(f"{__name__}.computing")
