"""Real Mosquitto and InfluxDB processes on loopback, which a test may stop, kill and restart."""

import getpass
import os
import shutil
import socket
import subprocess
import time

import httpx
import pytest


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, timeout_s=90):
    """Return the condition's first true value. The timeout only ends a test that hangs."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def find_program(name, debian_package):
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed; on Debian, apt-get install {debian_package}")
    return path


class Service:
    """A program that is ready once it listens on its port."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.port = free_port()
        self.log = folder / "output.log"
        self.process = None

    def command(self):
        raise NotImplementedError

    def is_ready(self):
        return is_listening(self.port)

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command(), stdout=log, stderr=log)
        wait_until(lambda: self.process.poll() is not None or self.is_ready())
        assert self.process.poll() is None, self.log.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Mosquitto(Service):
    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"

    def command(self):
        configuration = self.folder / "mosquitto.conf"
        configuration.write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nuser {getpass.getuser()}\n"
        )
        return [find_program("mosquitto", "mosquitto"), "-c", configuration]


class InfluxDB(Service):
    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def command(self):
        configuration = self.folder / "influxdb.conf"
        configuration.write_text(f"""
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
        """)
        return [find_program("influxd", "influxdb"), "-config", configuration]

    def query(self, influxql, database="tierod"):
        """The rows of the answer as dictionaries, with their tags, and times in seconds."""
        parameters = {"db": database, "q": influxql, "epoch": "s"}
        answer = httpx.post(f"{self.url}/query", params=parameters).json()
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in answer["results"][0].get("series", [])
            for values in series.get("values", [])
        ]
