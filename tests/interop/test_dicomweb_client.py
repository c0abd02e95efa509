"""dicomweb-client as sender."""

import contextlib

import pydicom
import requests
from dicomweb_client import DICOMwebClient

from support.inputs import Seg
from support.node import Node


def test_segs_are_stored_whole_or_in_chunks(tmp_path):
    session = requests.Session()
    session.trust_env = False
    session.auth = ("ai", "password")
    segs = [pydicom.dcmread(Seg().save(tmp_path / f"{n}.dcm")) for n in range(4)]
    with contextlib.closing(Node(tmp_path / "node", http={"users": {"ai": "password"}})) as node:
        for some, chunk_size in [(segs[:2], 10**6), (segs[2:], 500)]:
            client = DICOMwebClient(node.url + "/dicom-web", session, chunk_size=chunk_size)
            stored = client.store_instances(some).ReferencedSOPSequence
            uids = [each.ReferencedSOPInstanceUID for each in stored]
            assert uids == [each.SOPInstanceUID for each in some]
        jobs = node.wait_for_states(*["held"] * 4)
        assert all(job["result_uid"] and job["sender_user"] == "ai" for job in jobs)
