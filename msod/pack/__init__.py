"""A pack: the bounds, thresholds, waivers, codes and traces that a delivery is judged by."""

from msod.pack.contents import Bounds, CodeList, Pack, Waiver
from msod.pack.folder import open_pack, shipped_pack

__all__ = ["Bounds", "CodeList", "Pack", "Waiver", "open_pack", "shipped_pack"]
