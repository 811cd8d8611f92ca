"""Read the crossing register and the paths files in raw_data/crossings."""

from faalkans.core.moved_modules import forward_to

__getattr__ = forward_to(f"{__name__}.loading")
