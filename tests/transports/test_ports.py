"""What holds for every output that listens on a TCP port."""

import contextlib
import gc
import os
import socket
import subprocess
import sys

import pytest

import windstream as ws
from tests.processes import PATIENCE, free_port, tool
from windstream.transports.network import not_permitted

TARGETS = {
    "zmq": "tcp://127.0.0.1:{}",
    "control": "tcp://127.0.0.1:{}",
    "mqtt": "embedded:{}",
    "nmea": "tcp://127.0.0.1:{}",
    "gill": "tcp://127.0.0.1:{}",
    "ft": "tcp://127.0.0.1:{}?delay=1s",
    "modbus": "127.0.0.1:{}",
    "web": "127.0.0.1:{}",
}
REQUESTS = {
    "mqtt": b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01a",
    "ft": b"$01,WV?*13\r\n",
    "modbus": bytes.fromhex("0001 0000 0006 01 03 0000 0001"),
    "web": b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n",
}
SERVE_ON_502 = f"""
import windstream as ws
for option, target in {TARGETS}.items():
    try:
        with ws.serve(**{{"zmq": "tcp://127.0.0.1:*", option: target.format(502)}}):
            print("bound")
    except ws.InputError as error:
        print(error)
"""


@pytest.mark.parametrize("option", TARGETS)
def test_leaving_with_clients_connected_closes_them_and_reports_nothing(option, caplog, capfd):
    port, request = free_port(), REQUESTS.get(option, b"")
    with contextlib.ExitStack() as stack:
        with ws.serve(**{"zmq": "tcp://127.0.0.1:*", option: TARGETS[option].format(port)}):
            clients = [
                stack.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE)) for _ in range(3)
            ]
            for client, said in zip(clients, (b"", request[:5], request), strict=True):
                client.sendall(said)
            if option != "ft":  # Its answer is still waiting.
                assert clients[-1].recv(1)
        gc.collect()
        for client in clients:
            with contextlib.suppress(ConnectionResetError):
                while client.recv(4096):
                    pass
    assert [
        record.getMessage() for record in caplog.records if record.exc_info or record.name == "asyncio"
    ] == []
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="the capability is Linux's")
@pytest.mark.slow
def test_a_low_port_is_refused_with_the_cause_and_the_systemd_settings():
    unprivileged = [tool("setpriv"), "--bounding-set=-net_bind_service"] if os.geteuid() == 0 else []
    command = [*unprivileged, sys.executable, "-c", SERVE_ON_502]
    messages = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    if messages[0] == "bound":
        pytest.skip("this system lets anyone bind a low port")
    assert len(messages) == len(TARGETS)
    for message in messages:
        assert "502 can't be bound: permission denied. A port below 1024" in message
        assert "AmbientCapabilities=CAP_NET_BIND_SERVICE" in message


def test_a_high_port_that_is_forbidden_is_not_blamed_on_a_capability():
    assert "reserves or forbids" in str(not_permitted("[::1]:5020", "--modbus"))
