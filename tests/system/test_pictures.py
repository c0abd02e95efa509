"""Pictures and the PDF, from the command line."""

import numpy as np
import pydicom
import pytest
from PIL import Image

from support.inputs import Seg, ball_seg, save
from support.processes import run, segsurf
from support.studies import Study, assert_valid, export, text_of_pdf
from support.surfaces import convert

STAGE_COLUMNS = 752
AXES = {
    "L": (1, 0, 0),
    "P": (0, 1, 0),
    "H": (0, 0, 1),
    "R": (-1, 0, 0),
    "A": (0, -1, 0),
    "F": (0, 0, -1),
}
RED_BALL, BLUE_BALL = np.array([-5.3, 44.8, 113.2]), np.array([11, 54, 108])


def tinted(pixels, channel):
    """The stage's pixels that are clearly red (0) or blue (2)."""
    stage = np.asarray(pixels)[:, :STAGE_COLUMNS, :3].astype(int)
    return stage[..., channel] > np.delete(stage, channel, -1).max(-1) + 45


def middle(mask):
    """As right and down."""
    rows, columns = np.nonzero(mask)
    return np.array([columns.min() + columns.max(), rows.min() + rows.max()]) / 2


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("study"))
    return study, export(study.file, "pictures", "--images", study.folder)[0]


def test_the_series_has_six_views_a_turn_and_key_slices(series):
    study, pictures = series
    titles = [each.ImageComments for each in pictures]
    assert titles[:7] == ["Front", "Back", "Left", "Right", "Above", "Below", "Turn 0"]
    assert titles[29:] == ["Turn 345", "Slice at z = 108.0 mm", "Slice at z = 114.0 mm"]
    assert [each.InstanceNumber for each in pictures] == list(range(1, 33))
    assert len({each.SOPInstanceUID for each in pictures}) == 32
    assert len({each.SeriesInstanceUID for each in pictures}) == 1
    surfaces = convert(study.file)
    for each in (pictures[0], pictures[-1]):
        assert_valid(each, "SCImage")
        assert each.SourceInstanceSequence[0].ReferencedSOPInstanceUID == surfaces.SOPInstanceUID
    assert pictures[-1].SourceImageSequence[0].ReferencedSOPInstanceUID == study.uids[7]


def test_each_view_shows_things_on_the_side_that_it_names(series):
    _, pictures = series
    expected = [["L", "F"], ["R", "F"], ["P", "F"], ["A", "F"], ["R", "P"], ["L", "P"]]
    assert [list(each.PatientOrientation) for each in pictures[:6]] == expected
    assert (
        pictures[12].PatientOrientation == ["P", "F"] and pictures[8].PatientOrientation[0] == "LP"
    )
    # From the right the blue ball is mostly behind the red one, and from the left before it.
    assert tinted(pictures[3].pixel_array, 2).sum() < 0.7 * tinted(pictures[2].pixel_array, 2).sum()
    for picture in [pictures[n] for n in (0, 1, 2, 4, 5, 6, 12, 18)]:
        red, blue = tinted(picture.pixel_array, 0), tinted(picture.pixel_array, 2)
        pixel_mm = 24 / np.ptp(np.nonzero(red)[1])
        axes = np.array([AXES[letter] for letter in picture.PatientOrientation])
        seen = (middle(blue) - middle(red)) * pixel_mm
        np.testing.assert_allclose(seen, axes @ (BLUE_BALL - RED_BALL), atol=1.5)


def test_the_scale_bar_is_as_long_as_it_says(series):
    pixels = series[1][0].pixel_array
    ball_pixels = np.ptp(np.nonzero(tinted(pixels, 0))[1])
    bar_pixels = (pixels[749, :300].min(-1) > 128).sum()
    assert bar_pixels / ball_pixels * 24 == pytest.approx(5, rel=0.04)


@pytest.mark.parametrize(
    "axes", [np.eye(3), np.diag([-1, 1, -1]), [[0, 1, 0], [1, 0, 0], [0, 0, -1]]]
)
def test_a_slice_is_upright_however_stored_and_its_outline_fits_the_image(tmp_path, axes):
    axes = np.array(axes)
    mask = np.zeros((3, 60, 40), bool)
    mask[:, 6:22, 4:14] = True
    seg = Seg([mask], axes=axes)
    seg.dataset.SegmentSequence[0].RecommendedDisplayCIELabValue = [34890, 53480, 50167]
    study = Study(tmp_path, seg, ImageOrientationPatient=axes[:2].ravel().tolist())
    segsurf("convert", study.file, "-o", tmp_path / "a.png", "--images", study.folder)
    pixels = np.asarray(Image.open(tmp_path / "a_slice_01.png"))
    bright = np.zeros((768, STAGE_COLUMNS), bool)
    bright[48:720, 48:704] = pixels[48:720, 48:704, :3].min(-1) > 200
    np.testing.assert_allclose(middle(tinted(pixels, 0)), middle(bright), atol=3)
    offset = seg.centres()[mask].mean(0) - seg.centres().mean((0, 1, 2))
    np.testing.assert_allclose((middle(bright) - [376, 384]) * 30 / 656, offset[:2], atol=0.2)


def test_what_lies_within_another_segment_shows_through(tmp_path):
    seg = ball_seg()
    inner = np.linalg.norm(seg.centres() - RED_BALL, axis=-1) < 5
    nested = Seg([seg.masks[0] & ~inner, inner])
    nested.dataset.SegmentSequence = seg.dataset.SegmentSequence
    segsurf("convert", nested.save(tmp_path / "seg.dcm"), "-o", tmp_path / "a.png")
    pixels = Image.open(tmp_path / "a.png")
    assert tinted(pixels, 2)[384, 376] and tinted(pixels, 0)[384, 150]


def test_the_cine_is_the_turn_and_the_same_each_time(series):
    study, pictures = series
    [cine], _ = export(study.file, "cine", "--threads", 1)
    assert_valid(cine, "MultiframeTrueColorSCImage")
    assert cine.PixelData == b"".join(each.PixelData for each in pictures[6:30])
    assert cine.SeriesInstanceUID != pictures[0].SeriesInstanceUID


def test_images_that_do_not_belong_are_refused(tmp_path):
    study = Study(tmp_path)
    command = "convert", study.file, "-o", tmp_path / "a.png", "--images", study.folder
    study.images.pop().unlink()
    assert "1 of the 14 that the segmentation lists" in segsurf(*command, status=3).stderr
    for path in study.images:
        image = pydicom.dcmread(path)
        image.PatientID = "another"
        save(image, path)
    assert "another patient ID" in segsurf(*command, status=3).stderr
    assert not list(tmp_path.glob("*.png"))


def test_the_pdf_has_the_patient_the_table_and_the_warnings_as_text(tmp_path):
    seg = ball_seg(SpecificCharacterSet="ISO_IR 192", PatientName="Müller^Zoë=山田^太郎")
    labels = ["<b>fig & 肝臓</b>", "Опухоль"]
    for segment, label in zip(seg.dataset.SegmentSequence, labels):
        segment.SegmentLabel = label
    del seg.dataset.SegmentSequence[1].RecommendedDisplayCIELabValue
    source = seg.save(tmp_path / "seg.dcm")
    options = "--between", "*fig*", "опухоль"
    [document], said = export(source, "encapsulated_pdf", *options)
    assert "boxes" not in said
    assert_valid(document, "EncapsulatedPDF")
    segsurf("convert", source, "-o", tmp_path / "a.pdf", *options)
    assert (tmp_path / "a.pdf").read_bytes() == document.EncapsulatedDocument[
        : document.EncapsulatedDocumentLength
    ]
    text = text_of_pdf(document.EncapsulatedDocument, tmp_path)
    bound = convert(source).SurfaceSequence[0].SurfaceComments.split("within ")[1].split()[0]
    for words in [
        "Müller, Zoë",
        "山田",
        "PID4242",
        *labels,
        "7.2",
        bound,
        "no colour",
        "No review",
        "4.0 mm",
    ]:
        assert words in text
    assert "Pages:           1" in run("pdfinfo", tmp_path / "a.pdf").stdout


def test_a_letter_that_no_font_has_is_reported(tmp_path):
    seg = Seg(SpecificCharacterSet="ISO_IR 192")
    seg.dataset.SegmentSequence[0].SegmentLabel = "Liver \U000f1234"
    assert (
        "drawn as boxes"
        in segsurf("convert", seg.save(tmp_path / "s.dcm"), "-o", tmp_path / "a.pdf").stderr
    )


def test_the_pdf_of_a_correction_or_a_patch_claims_no_more_than_holds(tmp_path):
    source = ball_seg().save(tmp_path / "seg.dcm")
    convert(source)
    segsurf(
        "edit",
        tmp_path / "out.dcm",
        "-o",
        tmp_path / "pulled.dcm",
        "--segment",
        1,
        "--pull=-17.3,44.8,113.2:8:-3,0,0",
    )
    segsurf("convert", tmp_path / "pulled.dcm", "-o", tmp_path / "a.pdf")
    text = text_of_pdf((tmp_path / "a.pdf").read_bytes(), tmp_path)
    assert text.count("†") == 2 and "not stored with the surfaces" in text
    dataset = pydicom.dcmread(tmp_path / "out.dcm")
    lists = dataset.SurfaceSequence[0].SurfaceMeshPrimitivesSequence[0]
    lists.LongTrianglePointIndexList = lists.LongTrianglePointIndexList[12:]
    segsurf("convert", save(dataset, tmp_path / "holed.dcm"), "-o", tmp_path / "a.pdf")
    text = text_of_pdf((tmp_path / "a.pdf").read_bytes(), tmp_path)
    assert "Liver –" in text and text.count("not certified") == 1


@pytest.mark.parametrize(
    "output, options, words",
    [
        ("a.dcm", ["--format", "picture"], "--format can be surface,"),
        ("a.stl", ["--format", "report"], "ends in .dcm"),
        ("a.report", [], "give --format report"),
        ("a.stl", ["--between", "a", "b"], "--between is for"),
        ("a.pdf", ["--images", "."], "--images is for"),
        ("a.png", ["--per-segment"], "for mesh files"),
        ("a.dcm", ["--solid"], "--solid is for"),
        ("a.stl", ["--solid", "--per-segment"], "--solid is for"),
    ],
)
def test_options_that_do_not_suit_the_output_are_refused(
    seg_file, tmp_path, output, options, words
):
    assert (
        words in segsurf("convert", seg_file(), "-o", tmp_path / output, *options, status=2).stderr
    )


def test_the_pdf_says_what_was_cleaned_away_or_dropped(tmp_path):
    seg = ball_seg()
    seg.masks[0][1, 2, 2] = True
    convert(Seg(seg.masks).save(tmp_path / "seg.dcm"), "--set", "min_island_mm3=5")
    segsurf("edit", tmp_path / "out.dcm", "-o", tmp_path / "less.dcm", "--segment", 2, "--drop")
    segsurf("convert", tmp_path / "less.dcm", "-o", tmp_path / "a.pdf")
    text = text_of_pdf((tmp_path / "a.pdf").read_bytes(), tmp_path)
    assert text.count("§") == 2 and "A correction dropped these input segments: 2" in text


def test_files_that_an_earlier_run_has_left_are_pointed_out(tmp_path):
    study = Study(tmp_path, PhotometricInterpretation="MONOCHROME1")
    assert (
        segsurf("convert", study.file, "-o", tmp_path / "a.png", "--images", study.folder).stderr
        == ""
    )
    assert Image.open(tmp_path / "a_slice_02.png").getpixel((330, 384))[0] < 40, "high is dark"
    said = segsurf("convert", study.file, "-o", tmp_path / "a.png").stderr
    assert "not of this result, though named like its files: a_slice_01.png and 1 more" in said


def test_one_input_of_a_batch_does_not_overwrite_the_files_of_another(seg_file, tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a.dcm", "a_02.dcm"):
        seg_file().rename(tmp_path / "in" / name)
    options = "-o", tmp_path / "out", "--format", "encapsulated_stl"
    assert "just been written" in segsurf("convert", tmp_path / "in", *options, status=1).stdout
