"""The quick shape operations, against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage

from vedette.readers.drawings import bitmaps

ALL_ROUND = np.ones((3, 3), bool)


@pytest.fixture(params=[(1, 1, 40), (2, 64, 1), (3, 64, 2), (4, 130, 3), (5, 191, 9)])
def mask(request):
    seed, width, grain = request.param
    noise = np.random.default_rng(seed).standard_normal((50, width))
    return ndimage.gaussian_filter(noise, grain - 1) > 0


@pytest.mark.parametrize("width", [2, 3, 4, 7, 12])
def test_opening(mask, width):
    offsets = np.arange(width) - (width - 1) / 2
    disc = np.hypot(*np.meshgrid(offsets, offsets)) <= width / 2
    expected = ndimage.binary_opening(np.pad(mask, width, mode="edge"), disc)
    assert (bitmaps.opened(mask, width) == expected[width:-width, width:-width]).all()


def test_growing(mask):
    assert (bitmaps.grown(mask) == ndimage.binary_dilation(mask, ALL_ROUND)).all()


def test_ridges(mask):
    mask[0, 0] = False
    depth = ndimage.distance_transform_cdt(mask)
    ridges = depth[depth >= ndimage.maximum_filter(depth, 3)]
    expected = [((ridges == at).sum(), (depth > at).sum()) for at in range(1, depth.max() + 1)]
    assert list(bitmaps.ridges_by_depth(mask)) == expected


def test_patches(mask):
    labels, count = ndimage.label(mask, ALL_ROUND)
    patches = bitmaps.Patches(mask)
    assert patches.sizes().tolist() == np.bincount(labels.ravel())[1:].tolist()
    boxes = [[x.start, y.start, x.stop, y.stop] for y, x in ndimage.find_objects(labels)]
    assert np.hstack(patches.boxes()).tolist() == boxes
    odd = np.arange(1, count + 1) % 2 == 1
    assert (patches.mask_of(odd) == (labels % 2 == 1)).all()
    assert (patches.holding(labels % 2 == 1) == odd).all()
