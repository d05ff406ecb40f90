"""Reading a run's GIF as a viewer would."""

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence
from scipy import ndimage

NETWORK = np.s_[56:546, :505]
"""The part of a frame that holds the people."""


def frames_of(file):
    with Image.open(file) as gif:
        return [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]


def pixels_of(frame, colour):
    """Where a frame has exactly this colour."""
    return (frame == np.round(255 * np.array(to_rgb(colour)))).all(axis=2)


def dots(frame, colour):
    """The number of separate dots of a colour. The line of an infection may cut through one."""
    found = pixels_of(frame[NETWORK], colour)
    return ndimage.label(ndimage.binary_dilation(found, np.ones((4, 4))))[1]
