"""What the default mesher must get right beyond the certifier's checks."""

import numpy as np
import pytest
from scipy import ndimage

from support.inputs import Seg
from support.processes import segsurf


@pytest.mark.parametrize("seed", range(6, 12))
def test_no_needle_grows_out_between_the_voxel_centres(tmp_path, seed):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(40, 60, 60)), 1.5)
    specks = Seg([field > 2 * field.std()]).save(tmp_path / "seg.dcm")
    segsurf("convert", specks, "-o", tmp_path / "out.dcm")
    said = segsurf("verify", tmp_path / "out.dcm", "--against", specks).stdout
    hausdorff_mm = float(said.splitlines()[-2].split()[-1])
    assert hausdorff_mm < 2, "the slices are 2 mm apart"
