"""pynetdicom as sender, worklist and PACS."""

import contextlib

import pydicom
from pynetdicom import AE, evt

from support.inputs import PATIENT, Seg, item
from support.node import Node
from support.surfaces import SURFACE, assert_lossless

WORKLIST = "1.2.840.10008.5.1.4.31"


def test_a_seg_goes_there_and_back_with_its_order(tmp_path):
    stored = []

    def store(event):
        stored.append(event.dataset)
        return 0

    def find(_):
        # Like some real servers, it ignores the keys.
        yield 0xFF00, item(AccessionNumber="OTHER", PatientID="X", RequestedProcedureID="RP0")
        yield 0xFF00, item(**PATIENT, RequestedProcedureID="RP1")

    pacs = AE("PACS")
    pacs.add_supported_context(SURFACE)
    pacs.add_supported_context(WORKLIST)
    server = pacs.start_server(
        ("127.0.0.1", 0),
        block=False,
        evt_handlers=[(evt.EVT_C_STORE, store), (evt.EVT_C_FIND, find)],
    )
    address = {"ae_title": "PACS", "host": "127.0.0.1", "port": server.server_address[1]}
    seg = Seg(kind="LABELMAP")
    with contextlib.closing(
        Node(tmp_path, destinations={"pacs": address}, worklist=address)
    ) as node:
        pacs.add_requested_context(seg.dataset.SOPClassUID)
        association = pacs.associate("127.0.0.1", node.port, ae_title="SEGSURF")
        assert association.send_c_store(pydicom.dcmread(seg.save(tmp_path / "seg.dcm"))).Status == 0
        association.release()
        node.wait_for_states("delivered")
    server.shutdown()
    assert stored[0].RequestAttributesSequence[0].RequestedProcedureID == "RP1"
    assert_lossless(stored[0], seg)
