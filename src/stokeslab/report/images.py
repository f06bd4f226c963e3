"""This module shrinks figures, so that the report is small enough to be sent by mail."""

import base64
import io
from pathlib import Path

from PIL import Image

_PIXELS = 1300  # across; the page shows a figure at up to 832


def embedded(figure: Path) -> str:
    """Return a PNG file as the data URL of a smaller WebP image."""
    with Image.open(figure) as image:
        smaller = image.convert("RGB")
    smaller.thumbnail((_PIXELS, 10 * _PIXELS), Image.Resampling.BILINEAR)
    packed = io.BytesIO()
    smaller.save(packed, "webp", quality=82, method=1)
    return "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()
