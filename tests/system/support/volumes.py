"""Volume files made with nibabel or by hand, on the grid of a Seg."""

import zlib

import nibabel
import numpy as np

from .inputs import Seg

SEG = Seg()
LABELS = (SEG.masks[0] + 5 * SEG.masks[1]).astype(np.uint8)


def steps_of(seg):
    """Columns: across, down, to the next plane, and the origin. In LPS."""
    return np.column_stack([seg.across, seg.down, seg.origins[1] - seg.origins[0], seg.origins[0]])


def ras_affine(seg=SEG, per_mm=1):
    return np.vstack([np.diag([-1, -1, 1]) @ steps_of(seg) * per_mm, [0, 0, 0, 1]])


def nifti(values=LABELS, seg=SEG, kind=nibabel.Nifti1Image, **options):
    return kind(values.T, ras_affine(seg), **options)


def written(image, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    image.to_filename(path)
    return path


def write_nifti(folder, values=LABELS, flipped=False):
    affine = ras_affine()
    if flipped:
        values, affine[2, 2:] = values[::-1], [-2, 116]
    return written(nibabel.Nifti1Image(values.T, affine), folder / "v.nii.gz")


def write_nrrd(folder, values=LABELS, fields="", per_mm=1, space="right-anterior-superior"):
    layered = values.ndim == 4
    signs = {"LAS": [-1, 1, 1], "LPS": [-1, -1, 1]}.get(space, 1)
    *steps, origin = ("({},{},{})".format(*step) for step in ras_affine(SEG, per_mm)[:3].T * signs)
    (folder / "v.seg.nrrd").write_bytes(
        (
            f"NRRD0004\ntype: uchar\ndimension: {values.ndim}\nspace: {space}\n"
            f"sizes: {' '.join(map(str, values.shape[::-1]))}\n"
            f"kinds: {'list ' * layered}domain domain domain\n"
            f"space directions: {'none ' * layered}{' '.join(steps)}\n"
            f"space origin: {origin}\nencoding: raw\n{fields}\n"
        ).encode()
        + values.tobytes()
    )
    return folder / "v.seg.nrrd"


def write_metaimage(folder, compressed=False, fields="", per_mm=1):
    data = zlib.compress(LABELS.tobytes(), 0) if compressed else LABELS.tobytes()
    place = "Offset = {} {} {}\nElementSpacing = {} {} {}\n"
    (folder / "v.mha").write_bytes(
        f"ObjectType = Image\nNDims = 3\n{fields}".encode()
        + place.format(*np.array([-20, 30, 100, 0.75, 0.5, 2]) * per_mm).encode()
        + f"CompressedData = {compressed}\nCompressedDataSize = {len(data)}\n".encode() * compressed
        + b"DimSize = 15 13 9\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
        + data
    )
    return folder / "v.mha"
