"""Every port that limits its clients makes room for a new one, and probes the silent ones."""

import contextlib
import socket
import time
from pathlib import Path

import pytest

from tests.processes import serving, wait_until
from tests.transports.test_instruments import LOCK_STEP, connect, mbpoll
from windstream import Control
from windstream.transports.network import keep_alive, silent_seconds

READ_STATUS = bytes.fromhex("0001 0000 0006 01 03 0002 0001")


def poll(client):
    client.sendall(READ_STATUS)
    assert len(client.recv(100)) == 11
    return client


def open_page(server):
    page = connect(server.addresses["Web page"].removeprefix("http://").rstrip("/"))
    page.sendall(b"GET /frames HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert page.recv(12) == b"HTTP/1.1 200"
    return page


def seconds_to_keepalive_probe(client):
    """At the server's end, as the kernel lists it; None if another timer runs, or none."""
    ports = [f"{port:04X}" for _, port in (client.getpeername(), client.getsockname())]
    for row in map(str.split, Path("/proc/net/tcp").read_text().splitlines()):
        if [row[1][-4:], row[2][-4:]] == ports and row[5].startswith("02:"):
            return int(row[5][3:], 16) / 100
    return None


@pytest.mark.slow
def test_a_full_modbus_port_closes_the_longest_idle_connection():
    with serving("--modbus", "127.0.0.1:0", *LOCK_STEP) as server, contextlib.ExitStack() as stack:
        oldest, idlest, *others = (
            poll(stack.enter_context(connect(server.addresses["Modbus"]))) for _ in range(64)
        )
        poll(oldest)
        assert mbpoll(server, "-r", 2) == [1]
        assert idlest.recv(100) == b""
        for client in (oldest, *others):
            poll(client)
        server.expect("The Modbus port has its limit of 64 clients")


@pytest.mark.slow
def test_a_full_line_port_closes_a_client_that_has_left_and_else_the_oldest():
    with (
        serving("--nmea", "tcp://127.0.0.1:0", *LOCK_STEP) as server,
        Control(server.addresses["Control"]) as control,
        contextlib.ExitStack() as stack,
    ):

        def join():
            return stack.enter_context(connect(server.addresses["NMEA"]))

        def all_get_a_line(clients):
            control.next(1)
            return all(client.recv(100).startswith(b"$WIMWV") for client in clients)

        oldest, *others, leaving = (join() for _ in range(64))
        assert all_get_a_line([oldest, *others, leaving])
        leaving.close()
        control.status()
        others.append(join())
        assert all_get_a_line([oldest, *others])
        others.append(join())
        assert all_get_a_line(others)
        assert oldest.recv(100) == b""


@pytest.mark.slow
def test_a_65th_page_takes_the_place_of_another():
    with serving("--web", "127.0.0.1:0") as server, contextlib.ExitStack() as stack:
        pages = [stack.enter_context(open_page(server)) for _ in range(65)]
        server.expect("The web page has its limit of 64 clients")
        closed = set()

        def one_is_closed():
            closed.update(page for page in pages if not page.recv(1 << 20))
            return closed

        wait_until(one_is_closed, "a page to be closed")
    assert len(closed) == 1
    assert pages[-1] not in closed


@pytest.mark.slow
def test_every_port_probes_a_silent_client_within_10_seconds():
    ports = "--modbus", "127.0.0.1:0", "--nmea", "tcp://127.0.0.1:0", "--web", "127.0.0.1:0"
    with (
        serving(*ports, *LOCK_STEP) as server,
        connect(server.addresses["Modbus"]) as plc,
        connect(server.addresses["NMEA"]) as listener,
        open_page(server) as page,
    ):
        for client in (plc, listener, page):
            wait_until(lambda each=client: 0 < (seconds_to_keepalive_probe(each) or 0) <= 10, "the timer")


def test_keepalive_is_on_even_where_the_system_cannot_tune_it(monkeypatch):
    monkeypatch.delattr(socket, "TCP_KEEPIDLE")
    monkeypatch.setattr(socket, "TCP_KEEPCNT", 9999)
    with socket.socket() as connection:
        keep_alive(connection)
        assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)


@pytest.mark.slow
def test_silence_counts_from_the_peers_last_acknowledgement():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname()) as client,
    ):
        time.sleep(1.1)
        assert silent_seconds(client) >= 1
        client.sendall(b"?")
        wait_until(lambda: silent_seconds(client) == 0, "the acknowledgement")
