"""A SEG with the images that it cites, and ways to read what the program makes of it."""

import numpy as np
import pydicom

from .inputs import ball_seg, item, write_series
from .processes import run, segsurf

CT = "1.2.840.10008.5.1.4.1.1.2"


class Study:
    """`images` are files by plane. By default it is ball_seg, whose red ball is bright."""

    def __init__(self, folder, seg=None, **image_attributes):
        self.seg = seg or ball_seg()
        self.folder = folder / "ct"
        values = np.where(self.seg.masks[0], 200, -100)
        self.images = write_series(self.folder, self.seg, values, **image_attributes)
        self.uids = [pydicom.dcmread(path).SOPInstanceUID for path in self.images]
        dataset = self.seg.dataset
        dataset.ReferencedSeriesSequence = [
            item(
                SeriesInstanceUID="2.25.7",
                ReferencedInstanceSequence=[self.reference(n) for n in range(len(self.uids))],
            )
        ]
        for (_, plane, _), groups in zip(self.seg.frames, dataset.PerFrameFunctionalGroupsSequence):
            groups.DerivationImageSequence = [item(SourceImageSequence=[self.reference(plane)])]
        self.file = self.seg.save(folder / "seg.dcm")

    def reference(self, plane):
        return item(ReferencedSOPClassUID=CT, ReferencedSOPInstanceUID=self.uids[plane])


def export(source, name, *options):
    """The instances of one DICOM output in order, and what was said."""
    folder = source.parent / f"{name}{len(list(source.parent.iterdir()))}"
    folder.mkdir()
    done = segsurf("convert", source, "-o", folder / "out.dcm", "--format", name, *options)
    return [pydicom.dcmread(path) for path in sorted(folder.iterdir())], done.stderr


def assert_valid(dataset, kind):
    said = run("dciodvfy", dataset.filename, status=None).stderr.splitlines()
    assert kind in said and not [line for line in said if line.startswith("Error")], said


def voxels_of(dataset, seg):
    """A BINARY SEG's masks on the grid of a Seg. Each frame must lie on one of its planes."""
    masks = np.zeros((len(dataset.SegmentSequence), *seg.masks[0].shape), bool)
    bits = np.unpackbits(np.frombuffer(dataset.PixelData, np.uint8), bitorder="little")
    frames = bits[: dataset.NumberOfFrames * masks[0, 0].size].reshape(-1, *masks.shape[2:])
    assert (dataset.Rows, dataset.Columns) == masks.shape[2:]
    for groups, pixels in zip(dataset.PerFrameFunctionalGroupsSequence, frames):
        position = np.array(groups.PlanePositionSequence[0].ImagePositionPatient, float)
        [plane] = np.flatnonzero(np.linalg.norm(seg.origins - position, axis=1) < 1e-3)
        masks[groups.SegmentIdentificationSequence[0].ReferencedSegmentNumber - 1, plane] = pixels
    return masks


def filled_contours(roi, seg):
    """How many of an ROI's contours go round each voxel centre of a Seg an odd number of times."""
    normal = np.cross(seg.across, seg.down)
    normal /= np.linalg.norm(normal)
    to_pixels = np.linalg.pinv(np.array([seg.across, seg.down]))
    counts = np.zeros(seg.masks[0].shape, int)
    rows, columns = np.arange(counts.shape[1]), np.arange(counts.shape[2])
    for contour in roi.get("ContourSequence", []):
        points = np.array(contour.ContourData, float).reshape(-1, 3)
        [plane] = np.flatnonzero(np.abs((seg.origins - points[0]) @ normal) < 0.01)
        assert np.abs((points - seg.origins[plane]) @ normal).max() < 0.01
        corners = (points - seg.origins[plane]) @ to_pixels
        inside = np.zeros(counts.shape[1:], bool)
        for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, 0)):
            for row in rows[(y0 > rows) != (y1 > rows)]:
                inside[row] ^= columns < x0 + (x1 - x0) * (row - y0) / (y1 - y0)
        counts[plane] += inside
    return counts


def content(parent, meaning):
    """All items of a structured report, at any depth, with this concept name."""
    found = []
    for child in parent.get("ContentSequence", []):
        if child.ConceptNameCodeSequence[0].CodeMeaning == meaning:
            found.append(child)
        found += content(child, meaning)
    return found


def number(group, meaning):
    [found] = content(group, meaning)
    return float(found.MeasuredValueSequence[0].NumericValue)


def text_of_pdf(data, folder):
    (folder / "read.pdf").write_bytes(data)
    return " ".join(run("pdftotext", "-layout", folder / "read.pdf", "-").stdout.split())
