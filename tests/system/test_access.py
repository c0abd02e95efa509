"""Who may connect, and what a careless peer can do to the node."""

import contextlib
import json
import random
import socket
import ssl
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.inputs import Seg
from support.node import Node
from support.peers import StoreScp, make_certificate
from support.processes import segsurf, wait_for
from support.wire import (
    EXPLICIT,
    SEGMENTATION,
    Link,
    MockPacs,
    Rejected,
    Sender,
    encode,
    item,
    negotiation,
)

NESTED = b"\x08\x00\x15\x11\xff\xff\xff\xff\xfe\xff\x00\xe0\xff\xff\xff\xff" * 10_000


def test_only_listed_senders_that_call_our_title_get_in(start, seg_file):
    node = start(
        Node,
        senders=[
            {"ae_title": "PACS", "host": "127.0.0.0/24"},
            {"ae_title": "FAR", "host": "127.0.1.1"},
        ],
    )
    seg = seg_file()
    for calling in ("STRANGER", "FAR"):
        assert "Calling AE Title Not Recognized" in node.send(seg, calling=calling, status=1).stderr
    assert (
        "Called AE Title Not Recognized"
        in node.send(seg, calling="PACS", called="X", status=1).stderr
    )
    node.send(seg, calling="PACS")
    assert len(node.jobs()) == 1


def test_a_destination_that_is_no_sender_is_declined_aloud(start, pacs, seg_file):
    address = pacs.address(commitment=True)
    node = start(Node, senders=[{"ae_title": "OTHER"}], destinations={"pacs": address})
    node.send(seg_file(), calling=address["ae_title"], status=1)
    node.wait_until(lambda: "at 127.0.0.1: it is not among the senders" in node.log)
    assert node.jobs() == []


CT, LOSSY = "1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.1.2.4.50"


def test_other_objects_are_discarded_in_any_syntax_or_refused_if_so_configured(start):
    node = start(Node)
    for sop_class, syntax in ((CT, LOSSY), (CT, "1.2.3.4"), ("1.3.12.2.1107.5.9.1", LOSSY)):
        with Sender(node.port, sop_class, syntax) as sender:
            assert sender.store(b"never read") == 0xB006
    with Sender(node.port, CT) as sender:
        sender.sop_class = "1.2.840.10008.5.1.4.1.1.66.4"
        assert sender.store(b"a SEG in a CT's context") == 0x0122
    assert 'received_total{outcome="discarded"} 3' in node.get("/metrics")[1]
    assert node.jobs() == [] and list((node.data / "inputs").iterdir()) == []

    def accepts(**offer):
        with Sender(node.port, **offer) as sender:
            return sender.accepted

    assert not accepts(syntax=LOSSY), "a SEG that cannot be read must not be swallowed"
    assert not accepts(sop_class="1.2.840.10008.5.1.4.1.2.2.1"), "a query is no object"
    node.reload(node={"other_classes": "refuse"})
    assert not accepts(sop_class=CT)


def test_requests_are_screened_before_dcmtk_reads_them(start):
    """The leaks that this prevents fail the run under AddressSanitizer."""
    node = start(Node)
    syntaxes = b"".join(item(0x40, f"1.2.3.{n}") for n in range(60)) + item(0x40, EXPLICIT)
    context = item(0x20, b"\1\0\0\0" + item(0x30, SEGMENTATION) + syntaxes)
    good = negotiation("SEGSURF", "A", context)
    with Link(socket.create_connection(("127.0.0.1", node.port))) as link:
        link.write_pdu(1, good)
        assert EXPLICIT.encode() in link.read_pdu()[1]
    for request in (
        good[:-1],
        negotiation("SEGSURF", "", context),
        good + context,
        good[:68] + item(0x20, b"\1\0\0\0") + good[68:],
    ):
        with Link(socket.create_connection(("127.0.0.1", node.port))) as link, pytest.raises(
            OSError
        ):
            link.write_pdu(1, request)
            link.read_pdu()


def test_a_full_node_rejects_for_now_and_idle_peers_are_dropped(start, seg_file):
    node = start(Node, node={"max_associations": 2, "idle_timeout_seconds": 2})
    with Sender(node.port) as first, Sender(node.port) as second:
        with pytest.raises(Rejected) as rejection:
            Sender(node.port)
        assert rejection.value.args[0][0] == 2  # Transient.
        assert [first.read_pdu()[0], second.read_pdu()[0]] == [7, 7]  # Aborted.
    wait_for(lambda: "segsurf_associations_open 0" in node.get("/metrics")[1])
    node.send(seg_file())


def test_silent_peers_delay_nobody(start, seg_file):
    node = start(Node, node={"idle_timeout_seconds": 600})
    with contextlib.ExitStack() as peers:
        for number in range(400):
            peer = peers.enter_context(socket.create_connection(("127.0.0.1", node.port)))
            peer.sendall(b"\1\0\0" if number % 10 == 0 else b"")
        peers.enter_context(Sender(node.port)).store(bytes(100), finish=False)
        node.send(seg_file())
        node.stop()


def test_garbage_and_broken_transfers_leave_nothing(start, seg_file):
    node = start(Node, destinations={"pacs": start(MockPacs).address()})
    dice, data = random.Random(1), encode(Seg().dataset, EXPLICIT)
    for _ in range(20):
        with contextlib.suppress(OSError), socket.create_connection(
            ("127.0.0.1", node.port)
        ) as peer:
            peer.sendall(dice.choice([b"", b"\1\0\0\0\0\x50"]) + dice.randbytes(200))
        with Sender(node.port) as sender:
            sender.store(data[: dice.randrange(1, len(data))], finish=False)
            sender.write_pdu(
                *dice.choice(
                    [
                        (7, bytes(4)),
                        (4, struct.pack(">IBB", 2**32 - 1, 1, 2)),
                        (4, dice.randbytes(50)),
                        (99, b""),
                    ]
                )
            )
    node.send(seg_file())
    [job] = node.wait_for_states("delivered")
    assert list(node.data.glob("inputs/*")) == [node.data / job["input_file"]]


def test_deep_nesting_in_a_command_or_a_data_set_is_survived(start):
    node = start(Node)
    with Sender(node.port) as sender, pytest.raises(OSError):
        sender.write_part(NESTED, True)
        sender.receive()
    with Sender(node.port, syntax="1.2.840.10008.1.2") as sender:
        assert sender.store(NESTED) == 0
    assert "nested more than" in node.wait_for_states("failed")[0]["reason"]


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    made = {"ca": make_certificate(folder, "ca"), "stranger": make_certificate(folder, "stranger")}
    return {**made, **{name: make_certificate(folder, name, "ca") for name in ("node", "pacs")}}


def dcmtk_tls(keys, name):
    return ["+tls", keys[name]["key"], keys[name]["certificate"], "+cf", keys["ca"]["certificate"]]


def test_tls_both_ways_with_checked_names(start, seg_file, keys):
    pacs = start(StoreScp, *dcmtk_tls(keys, "pacs"))
    own = {**keys["node"], "ca": keys["ca"]["certificate"]}
    node = start(
        Node,
        node={"tls": {**own, "peer_names": ["pacs"]}},
        destinations={"pacs": pacs.address(tls={**own, "peer_names": ["elsewhere"]})},
    )
    seg = seg_file()
    for options in ([], ["+tla", "-ic"], dcmtk_tls(keys, "stranger"), dcmtk_tls(keys, "node")):
        node.send(seg, options=options, status=1)
    node.send(seg, options=dcmtk_tls(keys, "pacs"))
    node.wait_for_log("hostname mismatch")
    assert pacs.files() == []
    node.reload(destinations={"pacs": pacs.address(tls={**own, "peer_names": ["pacs"]})})
    node.wait_for_states("delivered")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def echo_fault(tmp_path, destination):
    (tmp_path / "echo.yaml").write_text(json.dumps({"destinations": {"pacs": destination}}))
    return segsurf("echo", "pacs", "--config", tmp_path / "echo.yaml", status=None).stderr


def test_a_failed_handshake_names_its_cause(start, tmp_path, keys):
    trust = {"ca": keys["ca"]["certificate"], "peer_names": ["pacs"]}
    plain, strict = start(StoreScp), start(StoreScp, *dcmtk_tls(keys, "pacs"))
    assert "speaks no TLS" in echo_fault(tmp_path, plain.address(tls=trust, timeout_seconds=2))
    assert "wants a client certificate" in echo_fault(tmp_path, strict.address(tls=trust))
    assert "not trust" in echo_fault(tmp_path, strict.address(tls={**trust, **keys["stranger"]}))


def test_an_address_matches_beside_other_names(start, tmp_path):
    own = make_certificate(tmp_path, "by-address", names="IP:127.0.0.1")
    pacs = start(StoreScp, "+tls", own["key"], own["certificate"], "-ic")

    def fault(*names):
        return echo_fault(
            tmp_path, pacs.address(tls={"ca": own["certificate"], "peer_names": names})
        )

    assert fault("pacs.example", "127.0.0.1") == ""
    assert "mismatch" in fault("pacs.example", "127.0.0.2")


def test_the_hosts_name_is_sent_in_the_handshake(tmp_path, keys):
    context, asked = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(keys["pacs"]["certificate"], keys["pacs"]["key"])
    context.sni_callback = lambda connection, name, _: asked.append(name)
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
        address = {
            "ae_title": "PACS",
            "host": "localhost",
            "port": server.getsockname()[1],
            "tls": True,
        }
        calling = pool.submit(echo_fault, tmp_path, address)
        server.settimeout(60)
        with contextlib.suppress(OSError), server.accept()[0] as connection:
            context.wrap_socket(connection, server_side=True)
        assert "certificate was refused" in calling.result()
    assert asked == ["localhost"]


def test_client_certificates_are_optional_but_old_tls_is_not_taken(start, seg_file, keys):
    node = start(Node, node={"tls": keys["node"]})
    node.send(seg_file(), options=["+tla", "+cf", keys["ca"]["certificate"]])
    old = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    old.set_ciphers("ALL:@SECLEVEL=0")
    old.minimum_version = old.maximum_version = ssl.TLSVersion.TLSv1_1
    with socket.create_connection(("127.0.0.1", node.port)) as peer:
        with pytest.raises(ssl.SSLError, match="ALERT_PROTOCOL_VERSION"):
            old.wrap_socket(peer, server_hostname="node")
