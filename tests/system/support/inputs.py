"""Segmentations and orders made with pydicom, so that no test reads only what we wrote."""

import numpy as np
from pydicom import Dataset
from pydicom.dataset import FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, generate_uid

from .wire import SEGMENTATION

LABEL_MAP = "1.2.840.10008.5.1.4.1.1.66.7"
STRUCTURE_SET = "1.2.840.10008.5.1.4.1.1.481.3"
PATIENT = {
    "PatientName": "Testperson^Zaphod",
    "PatientID": "PID4242",
    "AccessionNumber": "ACC1",
    "StudyInstanceUID": "2.25.10",
    "FrameOfReferenceUID": "2.25.11",
    "StudyID": "1",
    "StudyDate": "20260101",
    "StudyTime": "120000",
}


def item(**attributes):
    dataset = Dataset()
    for keyword, value in attributes.items():
        setattr(dataset, keyword, value)
    return dataset


def code(value, meaning):
    return [item(CodeValue=value, CodingSchemeDesignator="SCT", CodeMeaning=meaning)]


def instance(sop_class, **attributes):
    return item(
        **{
            **PATIENT,
            "SOPClassUID": sop_class,
            "SOPInstanceUID": generate_uid(None),
            "SeriesInstanceUID": generate_uid(None),
            **attributes,
        }
    )


def save(dataset, path, syntax=ExplicitVRLittleEndian):
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.is_little_endian, dataset.is_implicit_VR = True, False
    dataset.save_as(path, write_like_original=False)
    return path


def organs():
    """Two touching segments, by plane, row and column. A frame is no whole number of bytes."""
    z, y, x = np.ogrid[:9, :13, :15]
    ball = (x - 6.2) ** 2 + (y - 6.1) ** 2 + (2 * z - 7.7) ** 2 < 30
    return [ball & (x < 8), ball & (x >= 8)]


def decimals(values):
    return [f"{value:.6f}" for value in values]


class Seg:
    """Masks on a grid. `dataset` may be changed before it is saved."""

    def __init__(self, masks=None, kind="BINARY", axes=np.eye(3), origins=None, **attributes):
        self.masks = organs() if masks is None else masks
        planes, rows, columns = self.masks[0].shape
        self.across, self.down = 0.75 * axes[0], 0.5 * axes[1]
        regular = np.array([-20, 30, 100]) + np.outer(2 * np.arange(planes), axes[2])
        self.origins = regular if origins is None else np.array(origins, float)
        labels = ["Liver", "Tumour"] + [f"Part {n}" for n in range(3, len(self.masks) + 1)]
        segments = [
            item(
                SegmentNumber=n,
                SegmentLabel=label,
                SegmentAlgorithmType="MANUAL",
                SegmentedPropertyCategoryCodeSequence=code("91723000", "Structure"),
                SegmentedPropertyTypeCodeSequence=code(str(10200003 + n), label),
                RecommendedDisplayCIELabValue=[30000, 40000 + n, 35000],
            )
            for n, label in enumerate(labels[: len(self.masks)], 1)
        ]
        shared = item(
            PixelMeasuresSequence=[
                item(PixelSpacing=[0.5, 0.75], SliceThickness=2, SpacingBetweenSlices=2)
            ],
            PlaneOrientationSequence=[item(ImageOrientationPatient=decimals([*axes[0], *axes[1]]))],
        )
        bits = 1 if kind == "BINARY" else 8
        self.dataset = instance(
            LABEL_MAP if kind == "LABELMAP" else SEGMENTATION,
            Modality="SEG",
            Rows=rows,
            Columns=columns,
            SamplesPerPixel=1,
            BitsAllocated=bits,
            BitsStored=bits,
            HighBit=bits - 1,
            PixelRepresentation=0,
            PhotometricInterpretation="MONOCHROME2",
            SegmentationType=kind,
            SegmentSequence=segments,
            SharedFunctionalGroupsSequence=[shared],
            **attributes,
        )
        if kind == "LABELMAP":
            values = sum(n * mask for n, mask in enumerate(self.masks, 1))
            self.set_frames([(None, plane, values[plane]) for plane in range(planes)])
        else:
            self.set_frames(
                [
                    (n, plane, mask[plane])
                    for n, mask in enumerate(self.masks, 1)
                    for plane in range(planes)
                    if mask[plane].any()
                ]
            )

    def set_frames(self, frames):
        """Each is a segment number, a plane and its pixels."""
        self.frames = frames
        groups = []
        for number, plane, _ in frames:
            position = item(ImagePositionPatient=decimals(self.origins[plane]))
            groups.append(item(PlanePositionSequence=[position]))
            if number is not None:
                groups[-1].SegmentIdentificationSequence = [item(ReferencedSegmentNumber=number)]
        self.dataset.PerFrameFunctionalGroupsSequence = groups
        self.dataset.NumberOfFrames = len(frames)
        bits = self.dataset.BitsAllocated
        pixels = np.array([frame[2] for frame in frames], np.uint16 if bits == 16 else np.uint8)
        data = (np.packbits(pixels, bitorder="little") if bits == 1 else pixels).tobytes()
        self.dataset.add_new("PixelData", "OW" if bits == 16 else "OB", data + bytes(len(data) % 2))

    def centres(self):
        _, rows, columns = self.masks[0].shape
        return (
            self.origins[:, None, None]
            + np.arange(rows)[:, None, None] * self.down
            + np.arange(columns)[:, None] * self.across
        )

    def save(self, path):
        return save(self.dataset, path)


def ball_seg(**attributes):
    """A red ball of 12 mm radius, and a small blue one beside it."""
    centres = Seg([np.ones((14, 60, 48), bool)]).centres()
    balls = [((-5.3, 44.8, 113.2), 12), ((11, 54, 108), 3.5)]
    seg = Seg([np.linalg.norm(centres - at, axis=-1) < size for at, size in balls], **attributes)
    colours = [[34890, 53480, 50167], [21168, 53249, 5175]]
    for segment, colour in zip(seg.dataset.SegmentSequence, colours):
        segment.RecommendedDisplayCIELabValue = colour
    return seg


def write_series(folder, seg, values, **attributes):
    """CT images on a Seg's grid, in files whose names are out of order. Returns them by plane."""
    folder.mkdir(parents=True)
    paths = []
    for plane, origin in enumerate(seg.origins):
        image = instance(
            "1.2.840.10008.5.1.4.1.1.2",
            Modality="CT",
            SeriesInstanceUID="2.25.7",
            SeriesNumber=1,
            InstanceNumber=plane + 1,
            PatientBirthDate="",
            PatientSex="",
            ReferringPhysicianName="",
            PositionReferenceIndicator="",
            ImageType=["ORIGINAL", "PRIMARY", "AXIAL"],
            Rows=values.shape[1],
            Columns=values.shape[2],
            SamplesPerPixel=1,
            BitsAllocated=16,
            BitsStored=16,
            HighBit=15,
            PixelRepresentation=0,
            PhotometricInterpretation="MONOCHROME2",
            RescaleSlope=1,
            RescaleIntercept=-1024,
            PixelSpacing=[0.5, 0.75],
            SliceThickness=2,
            ImagePositionPatient=decimals(origin),
            ImageOrientationPatient=[1, 0, 0, 0, 1, 0],
        )
        image.update(attributes)
        image.add_new("PixelData", "OW", (values[plane] + 1024).astype("<u2").tobytes())
        paths.append(save(image, folder / f"{plane % 3}_{plane}.dcm"))
    return paths


def structure_set(rois):
    """From names to lists of a geometric type and its points."""
    dataset = instance(
        STRUCTURE_SET, Modality="RTSTRUCT", StructureSetROISequence=[], ROIContourSequence=[]
    )
    del dataset.FrameOfReferenceUID
    for number, (name, contours) in enumerate(rois.items(), 1):
        dataset.StructureSetROISequence.append(
            item(
                ROINumber=number,
                ROIName=name,
                ReferencedFrameOfReferenceUID=PATIENT["FrameOfReferenceUID"],
            )
        )
        dataset.ROIContourSequence.append(
            item(
                ReferencedROINumber=number,
                ROIDisplayColor=[255, 0, 0],
                ContourSequence=[
                    item(
                        ContourGeometricType=kind,
                        NumberOfContourPoints=len(points),
                        ContourData=decimals(np.ravel(points)),
                    )
                    for kind, points in contours
                ],
            )
        )
    return dataset


def add_order(server, name, **attributes):
    """Puts an entry on a worklist server, and returns its file."""
    step = item(
        Modality="CT",
        ScheduledStationAETitle="CT1",
        ScheduledProcedureStepID="SPS1",
        ScheduledProcedureStepStartDate="20260101",
        ScheduledProcedureStepStartTime="1200",
        ScheduledProcedureStepDescription="CT abdomen",
    )
    order = instance(
        "1.2.276.0.7230010.3.1.0.1",
        **{
            "RequestedProcedureID": "RP1",
            "RequestedProcedureDescription": "Liver resection",
            "RequestedProcedureCodeSequence": code("107963000", "Hepatectomy"),
            "ScheduledProcedureStepSequence": [step],
            **attributes,
        },
    )
    return save(order, server.entries / "new").rename(server.entries / f"{name}.wl")
