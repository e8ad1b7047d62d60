"""Guards the package's only use of a library's private names: reading a refusal's code from paho."""

import asyncio
from importlib.metadata import version

import pytest
from paho.mqtt.enums import MQTTProtocolVersion

from windstream.transports.mqtt.broker import Broker
from windstream.transports.mqtt.connection import Connection, Packet, Terms

CONNECT, PUBLISH, PUBREL = 1, 3, 6
CONNACK, PUBACK, PUBREC, PUBCOMP = b"\x20\x03\0\0\0", b"\x40\x03", b"\x50\x03", b"\x70\x02"
NOT_AUTHORIZED, TOO_LARGE = 0x87, 0x95


async def publish_to_a_broker_that_answers(code, qos):
    async def broker(reader, writer):
        while header := await reader.read(2):  # Each packet here is short, so its length takes one byte.
            kind, body = header[0] >> 4, await reader.readexactly(header[1])
            answers = {
                CONNECT: CONNACK,
                PUBLISH: (PUBACK if qos == 1 else PUBREC) + body[3:5] + bytes([code]),
                PUBREL: PUBCOMP + body[:2],
            }
            writer.write(answers.get(kind, b""))
        writer.close()

    async with await asyncio.start_server(broker, "127.0.0.1") as server:
        address = Broker(host="127.0.0.1", port=server.sockets[0].getsockname()[1])
        connection = Connection(address, "test", Terms(protocol=MQTTProtocolVersion.MQTTv5))
        async with connection.open():
            return await connection.publish([Packet("t", b"wind", qos)])


@pytest.mark.parametrize("qos", [1, 2])
@pytest.mark.parametrize("code", [0, NOT_AUTHORIZED, TOO_LARGE])
def test_paho_still_lets_the_reason_code_of_a_refusal_be_read(code, qos):
    advice = (
        f"paho-mqtt {version('paho-mqtt')} may have changed Client._handle_pubackcomp, _handle_pubrec or "
        '_in_packet["packet"]. Adapt Connection._noting_failure, or exclude this version in pyproject.toml.'
    )
    try:
        codes = asyncio.run(publish_to_a_broker_that_answers(code, qos))
    except Exception as error:
        pytest.fail(f"{error!r}: {advice}")
    assert codes == [code or None], advice
