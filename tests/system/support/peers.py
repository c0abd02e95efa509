"""Other people's servers, on loopback."""

import io
import json
import os
import shutil
import signal
import tempfile
import urllib.request
from pathlib import Path

import pydicom

from .processes import Process, free_port, is_listening, run


class Peer(Process):
    title = "PACS"

    def __init__(self, folder, port=None):
        super().__init__(folder)
        self.port = port or free_port()

    def address(self, **more):
        """As the configuration names a peer."""
        return {
            "ae_title": self.title,
            "host": "127.0.0.1",
            "port": self.port,
            "retry_seconds": 0.1,
            **more,
        }


class StoreScp(Peer):
    def __init__(self, folder, *options, port=None):
        super().__init__(folder, port)
        (self.folder / "in").mkdir()
        self.spawn("storescp", "--promiscuous", "-od", "in", *options, self.port)
        self.wait_until(lambda: is_listening(self.port))

    def files(self):
        return sorted((self.folder / "in").iterdir())


class WorklistScp(Peer):
    title = "WORKLIST"

    def __init__(self, folder, port=None):
        super().__init__(folder, port)
        self.entries = self.folder / self.title
        self.entries.mkdir()
        (self.entries / "lockfile").touch()
        self.spawn("wlmscpfs", "--single-process", "--keep-char-set", "-dfp", ".", self.port)
        self.wait_until(lambda: is_listening(self.port))


class Orthanc(Peer):
    """It knows one modality, "segsurf", and serves the worklist in `entries`."""

    def __init__(self, folder, node_port, lua="", environment=None, **settings):
        super().__init__(folder)
        self.entries = self.folder / "worklist"
        self.entries.mkdir()
        (self.folder / "route.lua").write_text(lua)
        self.settings = {
            "DicomAet": self.title,
            "DicomPort": self.port,
            "HttpPort": free_port(),
            "DicomModalities": {"segsurf": ["SEGSURF", "127.0.0.1", node_port]},
            "UnknownSopClassAccepted": True,
            "LuaScripts": ["route.lua"],
            "Plugins": ["/usr/share/orthanc/plugins/libModalityWorklists.so"],
            "Worklists": {"Enable": True, "Database": str(self.entries)},
            **settings,
        }
        (self.folder / "orthanc.json").write_text(json.dumps(self.settings))
        self.environment = environment
        self.start()

    def start(self):
        known = len(self.log) if self.process else 0
        self.spawn("/usr/sbin/Orthanc", "orthanc.json", env=self.environment)
        self.wait_until(lambda: "Orthanc has started" in self.log[known:])

    def request(self, path, data=None, method=None):
        url = f"http://127.0.0.1:{self.settings['HttpPort']}{path}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(urllib.request.Request(url, data, method=method), timeout=60) as response:
            return response.read()

    def instances(self):
        return [
            pydicom.dcmread(io.BytesIO(self.request(f"/instances/{name}/file")))
            for name in json.loads(self.request("/instances"))
        ]


class Postgres(Process):
    def __init__(self, _=None):
        # It will not run as root, and its own user cannot enter root's folders.
        super().__init__(tempfile.mkdtemp(prefix="segsurf-postgres-"))
        self.user = {"user": "postgres"} if os.geteuid() == 0 else {}
        if self.user:
            shutil.chown(self.folder, "postgres")
        self.programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
        self.port = free_port()
        self.url = f"postgresql://segsurf@127.0.0.1:{self.port}/postgres"
        run(
            self.programs / "initdb",
            "--no-sync",
            "-U",
            "segsurf",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "db",
            cwd=self.folder,
            **self.user,
        )
        self.start()

    def start(self):
        self.spawn(
            self.programs / "postgres",
            "-D",
            "db",
            "-p",
            self.port,
            "-h",
            "127.0.0.1",
            "-k",
            "",
            **self.user,
        )
        self.wait_until(
            lambda: run(self.programs / "pg_isready", "-d", self.url, status=None).returncode == 0
        )

    def sql(self, statement):
        return run(self.programs / "psql", "-At", "-c", statement, self.url).stdout.strip()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.wait(60)

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)


def make_certificate(folder, name, signer=None, names=None):
    """Writes NAME.key and NAME.pem, signed by an earlier one or by itself."""
    key, certificate = folder / f"{name}.key", folder / f"{name}.pem"
    signing = (
        ["-CA", folder / f"{signer}.pem", "-CAkey", folder / f"{signer}.key"] if signer else []
    )
    run(
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        f"/CN={name}",
        "-addext",
        "subjectAltName=" + (names or f"DNS:{name}"),
        "-addext",
        "keyUsage=digitalSignature,keyEncipherment,keyCertSign",
        "-keyout",
        key,
        "-out",
        certificate,
        *signing,
    )
    return {"key": str(key), "certificate": str(certificate)}
