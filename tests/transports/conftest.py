import pytest

from windstream.transports.links import serial_port
from windstream.transports.links.serial_port import ThreadedPort


@pytest.fixture
def link(request, monkeypatch):
    """The name of a link, for `wires.polled`. "threaded serial" is the serial port of Windows."""
    if request.param == "threaded serial":
        monkeypatch.setattr(serial_port, "Port", ThreadedPort)
    return request.param
