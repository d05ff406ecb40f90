"""Painting the frames of a GIF.

A frame is an array that holds each pixel's place in one fixed palette. So a colour is exactly the
same in every frame, and a frame costs milliseconds where Matplotlib would take a tenth of a second.
"""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from equations.base.arrays import Floats, Ints
from viz.style import INK, PALETTE

Pixels = NDArray[np.uint8]

GHOST = "#CCCCCC"
"""The colour of a place that someone has left. No compartment has it."""
_INKS = tuple(dict.fromkeys((INK, *PALETTE, GHOST)))
TINTS = 16
"""Each ink has this many entries, from white up to the ink itself, which smooth its outlines."""
_STRENGTHS = np.linspace(0, 1, TINTS)[:, np.newaxis]
_RGB = np.concatenate([1 + _STRENGTHS * (np.array(to_rgb(ink)) - 1) for ink in _INKS])
_RGB = np.round(255 * _RGB).astype(np.uint8)
_UNCHANGED = len(_RGB)
"""The transparent entry, through which the frame before shows."""
_SMALLEST_SMOOTH_DOT = 1.6


def white_of(colour: str) -> int:
    """Where the tints of GHOST or of a colour of the PALETTE begin. Those of INK begin at 0."""
    return TINTS * _INKS.index(colour)


def indexed(rgb: Pixels) -> Pixels:
    """An image with each pixel replaced by the nearest entry of the palette."""
    packed, which = np.unique(rgb.astype(np.int32) @ [1 << 16, 1 << 8, 1], return_inverse=True)
    found = packed[:, np.newaxis] >> [16, 8, 0] & 255
    nearest = np.square(found[:, np.newaxis] - _RGB).sum(axis=2).argmin(axis=1)
    return np.asarray(nearest.astype(np.uint8)[which].reshape(rgb.shape[:2]))


def lines(side: int, segments: Ints, width: int = 1, scale: int = 1) -> Floats:
    """How much of each pixel of a square, from 0 to 1, some lines cover.

    Args:
        side: The square's side, in pixels.
        segments: The x and y of each line's two ends, in pixels.
        width: That of a line as it is drawn.
        scale: Draw so many times larger and then shrink, which makes lines thin and smooth.
    """
    image = Image.new("L", (scale * side, scale * side))
    draw = ImageDraw.Draw(image)
    for ends in (scale * segments.reshape(-1, 4)).tolist():
        draw.line(ends, 255, width)
    return np.asarray(np.asarray(image.reduce(scale)) / 255)


def paint_dots(frame: Pixels, centres: Ints, radii: Floats, whites: Ints) -> None:
    """Paint dots that lie within the frame, the largest last. `whites` gives each one's colour."""
    quarters = np.round(4 * radii).astype(np.int64)
    for size in np.unique(quarters).tolist():
        these = quarters == size
        down, across, tint = _stamp(size / 4)
        x, y = centres[these].T[:, :, np.newaxis]
        frame[y + down, x + across] = whites[these, np.newaxis] + tint


@cache
def _stamp(radius: float) -> tuple[Ints, Ints, Ints]:
    """A dot's pixels, from its centre, and the tint of each. A small dot has no pale rim."""
    if radius < _SMALLEST_SMOOTH_DOT:
        side = max(1, round(2 * radius))
        down, across = np.indices((side, side)).reshape(2, -1) - side // 2
        return down, across, np.full(len(down), TINTS - 1)
    reach = math.ceil(radius)
    down, across = np.indices((2 * reach + 1,) * 2).reshape(2, -1) - reach
    thirds = np.round(3 * np.clip(radius + 0.5 - np.hypot(down, across), 0, 1)).astype(np.int64)
    inside = thirds > 0
    return down[inside], across[inside], thirds[inside] * (TINTS - 1) // 3


def font(size: int) -> ImageFont.FreeTypeFont:
    """Matplotlib's usual font, at a size in pixels. Each call opens its own, for threads."""
    return ImageFont.truetype(str(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf")), size)


def with_texts(
    frame: Pixels, texts: Iterable[tuple[tuple[int, int], str, ImageFont.FreeTypeFont, str]]
) -> Pixels:
    """The frame with texts in INK on its white parts. Each has a place, a font and an anchor."""
    image = Image.new("L", frame.shape[::-1])
    draw = ImageDraw.Draw(image)
    for place, text, face, anchor in texts:
        draw.text(place, text, 255, face, anchor)
    return np.asarray(np.maximum(frame, np.asarray(image) // (256 // TINTS)))


def gif(frames: Iterable[Pixels], milliseconds: Sequence[int]) -> bytes:
    """A GIF that loops. Each frame stores only the pixels that changed, which keeps it small."""
    images, file = _changes(frames), io.BytesIO()
    next(images).save(
        file,
        "GIF",
        save_all=True,
        append_images=images,
        duration=list(milliseconds),
        loop=0,
        disposal=1,  # leave each frame in place, under the next
        transparency=_UNCHANGED,
        optimize=False,
    )
    return file.getvalue()


def _changes(frames: Iterable[Pixels]) -> Iterator[Image.Image]:
    before = None
    for frame in frames:
        changed = frame if before is None else np.where(frame == before, _UNCHANGED, frame)
        image = Image.fromarray(changed.astype(np.uint8))
        image.putpalette(_RGB.tobytes() + b"\xff\x00\xff")
        before = frame
        yield image
