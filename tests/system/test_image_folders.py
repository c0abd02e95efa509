"""Images as a PACS exports them, to segment or to refer to."""

import shutil
import struct
import zipfile

import numpy as np
import pydicom
import pytest

from support.inputs import Seg, decimals, instance, item, save, write_series
from support.surfaces import assert_lossless, convert, refusal, warnings_of
from support.volumes import LABELS, SEG, nifti, write_nifti, written

BONE = "--threshold", "200:3000"
FIRST, SECOND = (Seg([mask]) for mask in SEG.masks)


def ct(folder, seg=FIRST, **attributes):
    return write_series(folder, seg, np.where(seg.masks[0], 900, 40), **attributes)


def changed(path, to, drop=(), **attributes):
    image = pydicom.dcmread(path)
    image.update(attributes)
    for keyword in drop:
        del image[keyword]
    return save(image, to)


@pytest.fixture
def export(tmp_path):
    """One series, deep in a folder, among all that comes with it."""
    folder = tmp_path / "disc"
    images = ct(folder / "DICOM/ST1/SE1")
    shutil.copy(images[3], folder / "copy")
    changed(images[4], folder / "renamed", SOPInstanceUID="2.25.4")
    changed(images[0], folder / "key", ImageOrientationPatient=[0, 1, 0, 0, 0, -1])
    changed(images[0], folder / "scout", SeriesInstanceUID="2.25.1", ImageType=["LOCALIZER"])
    changed(
        images[0], folder / "dose", SOPClassUID="1.2.840.10008.5.1.4.1.1.481.2", BitsAllocated=32
    )
    changed(
        images[0],
        folder / "screen",
        ["ImagePositionPatient"],
        SOPClassUID="1.2.840.10008.5.1.4.1.1.7",
    )
    SEG.save(folder / "seg")
    (folder / "README.TXT").write_text("Open the viewer.")
    (folder / "loop").symlink_to(folder)
    return folder


def test_the_series_is_found_among_the_rest(export):
    result, said = warnings_of(export, *BONE)
    assert_lossless(result, FIRST)
    assert len(result.ReferencedSeriesSequence[0].ReferencedInstanceSequence) == 9
    assert "1 RTDoseStorage" in said and "copies of others: 2" in said


def zipped(folder, prefix=""):
    with zipfile.ZipFile(folder.parent / "export.bin", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in filter(lambda path: path.is_file(), folder.rglob("*")):
            archive.writestr(prefix + str(path.relative_to(folder)), path.read_bytes())
    return folder.parent / "export.bin"


def test_a_zip_is_read_without_following_its_paths(export, tmp_path):
    path = zipped(export, "../escaped/")
    shutil.rmtree(export)
    assert_lossless(convert(path, *BONE), FIRST)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["export.bin", "out.dcm"]
    assert not (tmp_path.parent / "escaped").exists()
    assert "--threshold" in refusal(path)


def test_a_zip_has_limits_and_its_sizes_are_not_trusted(export, tmp_path):
    path = zipped(export)
    whole = path.read_bytes()

    def stating(size):
        parts = whole.split(b"PK\1\2")
        entries = [part[:20] + struct.pack("<I", size) + part[24:] for part in parts[1:]]
        path.write_bytes(b"PK\1\2".join([parts[0], *entries]))
        return path

    assert "limits" in refusal(stating(0xF0000000), *BONE)
    assert "not of the size" in refusal(stating(10), *BONE)
    path.write_bytes(whole[:-100])
    assert "truncated" in refusal(path, *BONE)
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(100_001):
            archive.writestr(str(number), b"")
    assert "100001 entries" in refusal(path, *BONE)


def test_several_series_are_listed_and_one_can_be_picked(tmp_path):
    folder = tmp_path / "study"
    ct(folder / "a", SeriesDescription="Arterial")
    ct(folder / "b", SECOND, SeriesInstanceUID="2.25.8", SeriesNumber=4)
    assert "1 (CT 'Arterial', 9 images, 2.25.7); 4 (CT, 9 images, 2.25.8)" in refusal(folder, *BONE)
    assert_lossless(convert(folder, *BONE, "--series", "4"), SECOND)
    assert_lossless(convert(folder, *BONE, "--series", "2.25.7"), FIRST)
    assert "no series '5'" in refusal(folder, *BONE, "--series", "5")
    mask = write_nifti(tmp_path)
    assert "2 series" in refusal(mask, "--reference", folder)
    assert convert(mask, "--reference", folder, "--series", "4").SeriesNumber == 9004


def test_two_acquisitions_in_one_series_are_refused(tmp_path):
    ct(tmp_path / "ct/a")
    ct(tmp_path / "ct/b", SECOND)
    assert "acquisitions" in refusal(tmp_path / "ct", *BONE)


def test_acquisitions_that_alternate_are_told_but_not_those_that_follow(tmp_path):
    images = ct(tmp_path / "ct")
    by_depth = sorted(images, key=lambda path: pydicom.dcmread(path).ImagePositionPatient[2])
    for numbers, is_told in (("111122223", False), ("121212121", True)):
        for image, number in zip(by_depth, numbers):
            changed(image, image, AcquisitionNumber=number)
        assert ("AcquisitionNumber" in warnings_of(tmp_path / "ct", *BONE)[1]) == is_told


def test_padding_is_within_no_threshold(tmp_path):
    for path in ct(tmp_path / "ct"):
        image = pydicom.dcmread(path)
        image.PixelData = struct.pack("<H", 2000) + image.PixelData[2:]
        image.add_new("PixelPaddingValue", "SS" if image.PixelRepresentation else "US", 2000)
        save(image, path)
    assert_lossless(convert(tmp_path / "ct", "--threshold", "200:"), FIRST)


def test_missing_and_damaged_images_are_never_passed_in_silence(tmp_path):
    images = ct(tmp_path / "ct", Seg([np.ones((16, 4, 4), bool)]))
    images[5].unlink()
    assert "images may be missing" in warnings_of(tmp_path / "ct", *BONE)[1]
    images[6].write_bytes(images[6].read_bytes()[:-10])
    assert images[6].name in refusal(tmp_path / "ct", *BONE)
    for image in images[6:12]:
        image.unlink()
    assert "images are missing" in refusal(tmp_path / "ct", *BONE)


def test_one_enhanced_file_is_a_series(tmp_path):
    values = np.where(FIRST.masks[0], 1924, 1064).astype("<u2")
    shared = Seg().dataset.SharedFunctionalGroupsSequence[0]
    rescale = [item(RescaleSlope=1, RescaleIntercept=-1024)]
    scan = instance(
        "1.2.840.10008.5.1.4.1.1.2.1",
        Rows=13,
        Columns=15,
        NumberOfFrames=9,
        BitsAllocated=16,
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=[
            item(
                PlanePositionSequence=[item(ImagePositionPatient=decimals(origin))],
                PixelValueTransformationSequence=rescale,
            )
            for origin in SEG.origins[::-1]
        ],
    )
    scan.add_new("PixelData", "OW", values[::-1].tobytes())
    shared.FrameAnatomySequence = [item(FrameLaterality="L")]
    result = convert(save(scan, tmp_path / "scan.dcm"), *BONE)
    assert_lossless(result, FIRST)
    assert result.Laterality == "L"
    assert "--threshold" in refusal(tmp_path / "scan.dcm")
    scan.update({"ConcatenationUID": "2.25.5", "InConcatenationTotalNumber": 2})
    assert "1 of the 2 parts" in refusal(save(scan, tmp_path / "scan.dcm"), *BONE)


def test_a_reference_is_one_patients_and_holds_the_mask(export, tmp_path):
    mask = write_nifti(tmp_path)
    result, said = warnings_of(mask, "--reference", export)
    assert result.PatientID == "PID4242" and "outside" not in said
    assert "outside" not in warnings_of(mask, "--reference", export / "copy")[1]
    for shift, words in ((300, "wholly outside"), (10, "voxels lie outside")):
        moved = written(nifti(LABELS, Seg(origins=SEG.origins + [0, 0, shift])), tmp_path / "m.nii")
        assert words in warnings_of(moved, "--reference", export)[1]
    changed(export / "copy", export / "stray", PatientID="SOMEONE")
    said = refusal(mask, "--reference", export)
    assert "2 patients" in said and "SOMEONE" not in said
