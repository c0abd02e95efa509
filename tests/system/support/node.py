"""The program as a node."""

import json
import os
import re
import signal
import urllib.error
import urllib.request

import yaml

from .processes import BUILD, SEGSURF, Process, free_port, run, segsurf


class Node(Process):
    def __init__(self, folder, faults=False, environment=None, **config):
        super().__init__(folder)
        self.port = free_port()
        self.config_file = self.folder / "segsurf.yaml"
        self.data = self.folder / "data"
        self.environment = {**os.environ, **(environment or {})}
        if faults:
            self.environment.update(
                LD_PRELOAD=str(BUILD / "tests/libfaults.so"),
                SEGSURF_FAULTS=str(self.folder),
                ASAN_OPTIONS="verify_asan_link_order=0",
            )
        self.config = {
            "node": {"port": self.port},
            "http": {"port": 0},
            "storage": {"reserve_mb": 1},
        }
        self.configure(**config)
        self.start()

    def configure(self, **sections):
        for name, value in sections.items():
            merged = {**self.config.get(name, {}), **value} if isinstance(value, dict) else value
            self.config[name] = merged
        self.config_file.write_text(yaml.safe_dump(self.config))

    def launch(self):
        self.spawn(SEGSURF, "serve", "--config", self.config_file, env=self.environment)

    def start(self):
        known = len(self.log) if self.process else 0
        self.launch()
        self.wait_until(lambda: re.search(r"\bready\b", self.log[known:]))

    def reload(self, **sections):
        self.configure(**sections)
        reloads = self.log.count("reloaded")
        self.process.send_signal(signal.SIGHUP)
        self.wait_until(lambda: self.log.count("reloaded") > reloads)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log

    def close(self):
        """A sanitizer's finding makes the exit status other than 0."""
        try:
            if self.process.poll() is None:
                self.stop()
            assert "Sanitizer" not in self.log, self.log
        finally:
            self.kill()

    def fault(self, name, on=True):
        """See faults.cpp."""
        if on:
            (self.folder / name).touch()
        else:
            (self.folder / name).unlink()

    def workers(self):
        """The process IDs of its children."""
        return [
            int(word) for word in run("pgrep", "-P", self.process.pid, status=None).stdout.split()
        ]

    def command(self, *arguments, **options):
        return segsurf(*arguments, "--config", self.config_file, **options)

    def send(self, *files, calling="SENDER", called="SEGSURF", options=(), status=0):
        return run(
            "storescu",
            "-R",
            "-v",
            "-aet",
            calling,
            "-aec",
            called,
            *options,
            "127.0.0.1",
            self.port,
            *files,
            status=status
        )

    def jobs(self):
        """Oldest first."""
        return json.loads(self.command("jobs", "list", "--json").stdout)[::-1]

    def job(self, number):
        return json.loads(self.command("jobs", "show", number, "--json").stdout)

    def wait_for_states(self, *states):
        def check():
            jobs = self.jobs()
            return [job["state"] for job in jobs] == list(states) and jobs

        return self.wait_until(check)

    def wait_for_log(self, words):
        self.wait_until(lambda: words in self.log)

    @property
    def url(self):
        return "http://127.0.0.1:" + re.findall(r"HTTP on [\d.]+:(\d+)", self.log)[-1]

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(self.url + path, timeout=60) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
