"""Installation, the package, the unit and the compose files, without an engine."""

import re
import shutil

import pytest
import yaml

from support.inputs import Seg, add_order
from support.peers import Postgres
from support.processes import BUILD, ROOT, SEGSURF, Process, free_port, run, segsurf

PASSWORDS = ["CONSOLE_PASSWORD", "PACS_PASSWORD", "POSTGRES_PASSWORD"]


def test_the_unit_is_valid_and_hardened(prefix):
    unit = prefix / "lib/systemd/system/segsurf.service"
    assert "segsurf" not in run("systemd-analyze", "verify", "--man=no", unit).stderr
    said = run("systemd-analyze", "security", "--offline=true", unit).stdout
    assert float(re.search(r"exposure level.*: ([\d.]+)", said)[1]) < 2.5


def test_installing_again_keeps_the_configuration(prefix):
    config = prefix / "etc/segsurf/segsurf.yaml"
    run(prefix / "bin/segsurf", "check-config", "-c", config)
    config.write_text(re.sub(r"^# (?=\w+:|  )", "", config.read_text(), flags=re.MULTILINE))
    run("cmake", "--install", BUILD, "--prefix", prefix)
    assert "Rule liver for the 3D lab" in segsurf("check-config", "-c", config).stdout


def test_the_debian_package_runs_the_demo(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    [package] = tmp_path.glob("*.deb")
    assert "-dev" not in run("dpkg-deb", "--field", package, "Depends").stdout
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    for name in ("etc/segsurf/segsurf.yaml", "usr/share/man/man1/segsurf.1"):
        assert (tmp_path / "root" / name).is_file()
    assert (
        "ExecStart=/usr/bin/segsurf serve"
        in (tmp_path / "root/usr/lib/systemd/system/segsurf.service").read_text()
    )
    run(tmp_path / "root/usr/bin/segsurf", "demo", "--spacing", 3, "-o", tmp_path)


@pytest.mark.parametrize("overlay", [False, True])
def test_the_compose_configurations_work_as_local_processes(start, tmp_path, overlay):
    files = ["-f", "docker-compose.yml"] + ["-f", "docker-compose.postgres.yml"] * overlay
    services = yaml.safe_load(
        run(
            "/usr/bin/docker-compose",
            *files,
            "config",
            cwd=ROOT / "docker",
            env={name: "a long secret" for name in PASSWORDS},
        ).stdout
    )["services"]
    assert all(
        # Compose 1 gives a port as text, and Compose 2 by its parts.
        (port.split(":")[0] if isinstance(port, str) else port["host_ip"]) == "127.0.0.1"
        for each in services.values()
        for port in each.get("ports", [])
    )
    local = {
        "SEGSURF_STORAGE": tmp_path / "data",
        "PACS_STORAGE": tmp_path / "pacs",
        **{name: "127.0.0.1" for name in ("SEGSURF_BIND", "SEGSURF_HOST", "PACS_HOST")},
        **{name: free_port() for name in ("SEGSURF_PORT", "PACS_PORT", "PACS_HTTP_PORT")},
    }
    if overlay:
        local["SEGSURF_QUEUE"] = start(Postgres).url

    def launch(service, ready, *command):
        local["SEGSURF_HTTP_PORT"] = free_port()
        given = services[service]["environment"]
        process = start(Process)
        process.spawn(
            *command, env={name: str(local.get(name, value)) for name, value in given.items()}
        )
        process.wait_until(lambda: ready in process.log)
        return process

    for service in ["worker"] * 2 * overlay + ["segsurf"]:
        node = launch(service, "ready", SEGSURF, "serve", "-c", ROOT / "docker/segsurf.yaml")
        run(ROOT / "docker/healthcheck", local["SEGSURF_HTTP_PORT"])
    (tmp_path / "pacs/worklist").mkdir(parents=True)
    pacs = launch(
        "orthanc", "Orthanc has started", "/usr/sbin/Orthanc", ROOT / "docker/orthanc.json"
    )
    pacs.entries = tmp_path / "pacs/worklist"
    add_order(pacs, "order")
    seg = Seg().save(tmp_path / "seg.dcm")
    for port, title in [(local["PACS_PORT"], "ORTHANC"), (local["SEGSURF_PORT"], "SEGSURF")]:
        assert run("storescu", "-R", "-aec", title, "127.0.0.1", port, seg, status=None).returncode
    url = f"http://127.0.0.1:{local['PACS_HTTP_PORT']}/instances"
    run(
        "curl",
        "-f",
        "--noproxy",
        "*",
        "-u",
        "orthanc:a long secret",
        "--data-binary",
        f"@{seg}",
        url,
    )
    node.wait_until(lambda: "job 1: committed by pacs" in node.log)
    assert b"Hepatectomy" in next(tmp_path.glob("data/results/*")).read_bytes()


def test_compose_starts_only_with_passwords_which_the_script_makes_once(tmp_path):
    folder = shutil.copytree(ROOT / "docker", tmp_path / "docker", ignore=lambda *_: [".env"])
    said = run("/usr/bin/docker-compose", "config", cwd=folder, env={}, status=None)
    assert said.returncode != 0 and "run docker/start" in said.stderr
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/docker").write_text('#!/bin/sh\nshift\nexec /usr/bin/docker-compose "$@"\n')
    (tmp_path / "bin/docker").chmod(0o755)
    (folder / ".env").write_text("PACS_PASSWORD=my own")

    def passwords():
        said = run(folder / "start", "config", env={"PATH": f"{tmp_path}/bin:/usr/bin"}).stdout
        services = yaml.safe_load(said)["services"]
        both = {**services["segsurf"]["environment"], **services["orthanc"]["environment"]}
        return both["CONSOLE_PASSWORD"], both["PACS_PASSWORD"]

    first = passwords()
    assert re.fullmatch("[0-9a-f]{24}", first[0]) and first[1] == "my own" and passwords() == first
    assert (folder / ".env").stat().st_mode & 0o077 == 0
