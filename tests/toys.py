"""Small made-up scenes."""

import numpy as np

from hsiexp.core.cube import Cube
from hsiexp.core.method import Training
from hsiexp.core.views import Source, View, Views
from hsiexp.testing.toys import toy_scene as toy_scene


def table_views(*tables):
    """Views of a scene one pixel wide, from pixels × width arrays."""
    cube = Cube(np.float32(tables[0])[:, None], np.ones((len(tables[0]), 1), bool))
    return Views(cube, [Source.in_memory(View(f"view {k}", t[:, None])) for k, t in enumerate(tables)])


def first_pixels(*class_sizes):
    """A training set of the first pixels, with that many in each class."""
    labels = np.repeat(np.arange(len(class_sizes)), class_sizes)
    return Training(np.arange(len(labels)), labels, len(class_sizes))
