"""Running windstream and its counterparts as the separate processes that users run."""

import atexit
import collections
import contextlib
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

from tests.conftest import unavailable

ROOT = Path(__file__).parents[1]
WINDSTREAM = [sys.executable, "-m", "windstream"]
PATIENCE = 60
# Below the range from which Linux takes the ports of outgoing connections.
_PORTS = iter(range(21_000, 32_000))


def tool(name):
    found = shutil.which(
        name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", str(ROOT / ".openfast/bin")])
    )
    return found or unavailable(f"{name} is not installed")


def free_port():
    """A port that neither the system nor a test in another process will hand out while this one runs."""
    for port in _PORTS:
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0windstream test port {port}")
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
        else:
            atexit.register(claim.close)
            return port
    raise AssertionError("no port is free")


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A child whose output is collected as it comes. Leaving the context kills it."""

    def __init__(self, *command, **environment):
        self.popen = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | {name: str(value) for name, value in environment.items()},
        )
        self.stdout, self.stderr = [], []
        self._lines, self._searched = [], collections.Counter()
        pipes = ((self.popen.stdout, self.stdout), (self.popen.stderr, self.stderr))
        self._readers = [threading.Thread(target=self._collect, args=pair) for pair in pipes]
        for reader in self._readers:
            reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.popen.kill()
        self.wait()

    def expect(self, text):
        """The next line, of either output, that holds `text`."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            while (position := self._searched[text]) < len(self._lines):
                self._searched[text] += 1
                if text in self._lines[position]:
                    return self._lines[position]
            time.sleep(0.005)
        raise AssertionError(f"{text!r} never came. Standard error: {self.stderr}")

    def wait(self, timeout=PATIENCE):
        status = self.popen.wait(timeout)
        for reader in self._readers:
            reader.join()
        return status

    def _collect(self, pipe, lines):
        with pipe:
            for line in pipe:
                lines.append(line.rstrip("\n"))
                self._lines.append(lines[-1])


@contextlib.contextmanager
def dask_cluster(folder, workers):
    """The address of a scheduler on loopback, whose workers are ready."""
    address, dask = f"tcp://127.0.0.1:{free_port()}", (sys.executable, "-m", "dask")
    loopback = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    options = "--host", "127.0.0.1", "--no-nanny", "--nthreads", 1, "--local-directory", folder
    with contextlib.ExitStack() as stack:
        stack.enter_context(Process(*dask, "scheduler", "--host", address, *loopback))
        started = [
            stack.enter_context(Process(*dask, "worker", address, *options, *loopback))
            for _ in range(workers)
        ]
        for worker in started:
            worker.expect("Registered to")
        yield address


@contextlib.contextmanager
def serving(*arguments, **environment):
    """A server that is ready, on a free port, which is its `endpoint`."""
    own_port = () if "--zmq" in arguments else ("--zmq", "tcp://127.0.0.1:*")
    with Process(*WINDSTREAM, "serve", *arguments, *own_port, **environment) as server:
        server.endpoint = server.expect("Watch it").split()[-1]
        server.addresses = {line[:11].strip(): line[11:] for line in server.stderr}
        yield server


class Mosquitto:
    """A real broker on a free loopback port, which can be stopped and started again."""

    def __init__(self, folder, *settings, log="all"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._configuration = folder / "mosquitto.conf"
        # As root it would otherwise become a user who can't read the test's files.
        user = ["user root"] if os.geteuid() == 0 else []
        lines = [*user, "max_queued_messages 0", f"listener {self.port} 127.0.0.1", f"log_type {log}"]
        self._configuration.write_text("\n".join([*lines, *(settings or ["allow_anonymous true"]), ""]))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.process = Process(tool("mosquitto"), "-c", self._configuration)
        wait_until(lambda: is_listening(self.port), "mosquitto")

    def stop(self):
        self.process.__exit__()

    @contextlib.contextmanager
    def subscriber(self, topic="windstream/#", *options):
        """mosquitto_sub, once it is subscribed. It prints each topic and payload."""
        name = f"reader-{time.monotonic_ns()}"
        address = "-h", "127.0.0.1", "-p", self.port
        with Process(
            tool("mosquitto_sub"), *address, "-i", name, "-v", "-q", 1, "-t", topic, *options
        ) as sub:
            self.process.expect(f"Sending SUBACK to {name}")
            yield sub
