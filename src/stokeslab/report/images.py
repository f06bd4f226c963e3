"""This module shrinks figures, so that the report is small enough to be sent by mail."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

_PIXELS_PER_PAGE_PIXEL = 2  # all figures have one resolution, so all get one size of type


@dataclass(frozen=True)
class Picture:
    """A picture is a figure as a data URL, with its size on the page in pixels."""

    url: str
    width: int
    height: int


def embedded(figure: Path) -> Picture:
    """Return a PNG file as a WebP image that can be put into the page."""
    packed = io.BytesIO()
    with Image.open(figure) as image:
        image.convert("RGB").save(packed, "webp", quality=75, method=1)
        width, height = (pixels // _PIXELS_PER_PAGE_PIXEL for pixels in image.size)
    url = "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()
    return Picture(url, width, height)
