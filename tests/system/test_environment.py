"""The file `environment` beside the configuration."""

import pytest

from support.api import Api
from support.peers import Postgres
from support.processes import segsurf


def test_commands_and_reloads_read_it_anew(node):
    file = node.folder / "environment"
    file.write_text("ANNA=first password\n")
    node.reload(http={"users": {"anna": "${ANNA}"}})
    assert node.jobs() == []
    node.stop()
    node.environment["ANNA"] = "first password"  # As systemd starts it.
    node.start()
    file.write_text("ANNA=second password\n")
    node.reload()
    Api(node, "anna:first password").get("jobs", 401)
    Api(node, "anna:second password").get("jobs")


def title_from(folder, content, status=0):
    (folder / "environment").write_bytes(content)
    (folder / "c.yaml").write_text("node: {ae_title: '${TITLE}'}")
    done = segsurf("check-config", "-c", folder / "c.yaml", status=status)
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    "content",
    [
        b"TITLE=A b#1",
        b"# TITLE=B\r\n\r\n  TITLE = A b#1  \r\n",
        b"TITLE=B\nexport TITLE='A b#1'\n",
        b'\xef\xbb\xbfTITLE="A \\\nb#1"\n',
        "TITLE=A b#1\r\n".encode("utf-16"),
    ],
)
def test_it_is_read_as_people_write_it(tmp_path, content):
    assert "A b#1" in title_from(tmp_path, content)


def test_a_fault_in_it_is_named_without_its_secrets(tmp_path):
    said = title_from(tmp_path, b"A=1\nTITLE='hush\n", status=2)
    assert "environment:2: a quote does not end" in said and "hush" not in said
    for line in (b"TITLE=hush  # checked", b'TITLE="hush" # checked'):
        said = title_from(tmp_path, line, status=2)
        assert "may begin a comment" in said and "hush" not in said
    assert "A #1" in title_from(tmp_path, b"TITLE='A #1'")
    assert f"in {tmp_path}/environment" in title_from(tmp_path, b"A=1\n", status=2)


def test_postgresql_gets_its_variables_from_it(start, node):
    database = start(Postgres)
    node.stop()
    (node.folder / "environment").write_text(f"PGPORT={database.port}\n")
    node.configure(storage={"queue": "postgresql://segsurf@127.0.0.1/postgres"})
    node.start()
    assert node.jobs() == [] and database.sql("SELECT count(*) FROM jobs") == "0"
