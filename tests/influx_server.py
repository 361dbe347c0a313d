"""A throwaway InfluxDB 1.x on loopback, and a way to query it without the code under test."""

import json
import socket
import subprocess
import time
from urllib.parse import urlencode
from urllib.request import Request, urlopen

CONFIG = """
reporting-disabled = true
reporting-enabled = false
bind-address = "127.0.0.1:{rpc_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
max-row-limit = 5000
{http}
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class InfluxServer:
    def __init__(self, folder, http=""):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._config = folder / "influxdb.conf"
        self._config.write_text(CONFIG.format(folder=folder, port=self.port, rpc_port=free_port(), http=http))
        self._process = None

    def start(self):
        command = ["influxd", "run", "-config", self._config]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.05)
        raise RuntimeError("influxd did not start")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def query(self, database, statement):
        """The rows as dictionaries, tags included."""
        form = urlencode({"db": database, "q": statement}).encode()
        with urlopen(Request(f"{self.url}/query", form)) as reply:
            [result] = json.load(reply)["results"]
        assert "error" not in result, result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series["values"]
        ]

    def write(self, database, lines):
        self.query(database, f'CREATE DATABASE "{database}"')
        urlopen(Request(f"{self.url}/write?{urlencode({'db': database, 'precision': 's'})}", lines.encode())).close()
