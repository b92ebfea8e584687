"""The outer box of a beam, a channel, an angle or a plate, where its name gives it.

The sizes of the European series are those of EN 10365, in mm. Each agrees with the tables of the package
structuralcodes 0.7.2. A name such as UB 203x133x25 or W12x26 has only a serial size and a weight, and the
section may be larger, so it gives no box.
"""

import re

_FLANGES = {
    "ipe": {
        80: 46, 100: 55, 120: 64, 140: 73, 160: 82, 180: 91, 200: 100, 220: 110, 240: 120, 270: 135,
        300: 150, 330: 160, 360: 170, 400: 180, 450: 190, 500: 200, 550: 210, 600: 220,
    },
    "upn": {
        50: 38, 65: 42, 80: 45, 100: 50, 120: 55, 140: 60, 160: 65, 180: 70, 200: 75, 220: 80, 240: 85,
        260: 90, 280: 95, 300: 100, 320: 100, 350: 100, 380: 102, 400: 110,
    },
}  # fmt: skip
"""The width of the flanges, by the depth."""
_HE_SIZES = (*range(100, 361, 20), *range(400, 701, 50), 800, 900, 1000)
_HEA_DEPTHS = {100: 96, 120: 114, 140: 133, 160: 152, 180: 171}
"""Each larger HEA is 10 mm less deep than its name says."""
_WIDEST_HE = 300

_SERIES = re.compile(r"(ipe|upn|unp|hea|heb|he)[ -]?(\d{2,4}) ?([ab]?)")
_SIZE = r"\d+(?:[.,]\d+)?(?:[ -]\d+/\d+)?\"?|\d+/\d+\"?"
_BY = " ?[x\u00d7*\u0445] ?"
_WRITTEN_OUT = re.compile(rf"([a-z]+)[ .]?((?:{_SIZE})(?:{_BY}(?:{_SIZE})){{1,3}}) ?(mm|in)?")


def outer_box(name: str) -> tuple[str, str] | None:
    """Return the two outer sizes of a profile, as a list would write them. The name is in lower case.

    >>> outer_box("hea 160"), outer_box("l50x5"), outer_box("u125*65*6*8"), outer_box("w12x26")
    (('152 mm', '160 mm'), ('50', '50'), ('125', '65'), None)
    """
    if match := _SERIES.fullmatch(name):
        return _series_box(match[1].replace("unp", "upn") + match[3], int(match[2]))
    match = _WRITTEN_OUT.fullmatch(name)
    if match is None:
        return None
    kind, unit = match[1], match[3] or ""
    sizes = [size + unit for size in re.split(_BY, match[2])]
    if kind in ("l", "rsa", "angle") and len(sizes) == 2:
        legs = [float(size) for size in re.findall(r"(?:^|[x*\u00d7\u0445] ?)(\d+)(?![\d/])", match[2])]
        is_thickness = len(legs) < 2 or 4 * legs[1] <= legs[0]
        return (sizes[0], sizes[0]) if is_thickness else (sizes[0], sizes[1])
    is_angle = kind in ("l", "rsa", "angle") and len(sizes) == 3
    is_plate = kind in ("pl", "plt", "plate") and len(sizes) == 2
    has_both_thicknesses = kind in ("h", "i", "rh", "bh", "u", "c") and len(sizes) == 4
    is_channel = kind in ("u", "channel") and len(sizes) == 3
    return (sizes[0], sizes[1]) if is_angle or is_plate or has_both_thicknesses or is_channel else None


def _series_box(series: str, size: int) -> tuple[str, str] | None:
    if size in _FLANGES.get(series, ()):
        depth, width = size, _FLANGES[series][size]
    elif series == "heb" and size in _HE_SIZES:
        depth, width = size, min(size, _WIDEST_HE)
    elif series == "hea" and size in _HE_SIZES:
        depth, width = _HEA_DEPTHS.get(size, size - 10), min(size, _WIDEST_HE)
    else:
        return None
    return f"{depth} mm", f"{width} mm"
