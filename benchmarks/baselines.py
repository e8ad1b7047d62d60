"""The plainest programs that do the server's jobs: python -m benchmarks.baselines NAME …"""

import asyncio
import json
import socket as sockets
import struct
import sys
import time
from collections.abc import Callable

import aiomqtt
import msgpack
import zmq

SAMPLE, END = b"windstream/default/sample ", b"windstream/default/end "


def sample(seq: int) -> dict:
    speed, direction = 7.412345886230469, 215.29109191894531
    return {
        "seq": seq,
        "t": seq / 1.0,
        "sent": time.time(),
        "speed": speed,
        "direction": direction,
        "status": "ok",
    }


def bound(kind: int) -> zmq.Socket:
    socket = zmq.Context.instance().socket(kind)
    print(
        f"Watch it tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}",
        file=sys.stderr,
        flush=True,
    )
    return socket


def flat_out(count: str) -> None:
    socket = bound(zmq.XPUB)
    socket.xpub_nodrop = True
    socket.recv()
    for seq in range(int(count)):
        socket.send(SAMPLE + msgpack.packb(sample(seq)))
    socket.send(END + msgpack.packb({}))
    socket.context.destroy(linger=-1)


def paced(count: str, hertz: str = "100", stations: str = "1") -> None:
    """In step with the wall clock, as `--follow-clock` is: a message for each station at each tick."""
    rate = int(hertz)

    async def publish(socket: zmq.Socket) -> None:
        first = int((time.time() + 0.1) * rate) + 1
        offset = time.monotonic() - time.time()
        for seq in range(first, first + int(count)):
            await asyncio.sleep(seq / rate + offset - time.monotonic())
            for _ in range(int(stations)):
                socket.send(SAMPLE + msgpack.packb(sample(seq) | {"t": seq / rate}))
        socket.send(END + msgpack.packb({}))

    socket = bound(zmq.XPUB)
    socket.recv()
    asyncio.run(publish(socket))
    socket.context.destroy(linger=-1)


def spin(count: int, message: Callable[[int], bytes], send: Callable[[bytes], object]) -> None:
    """At 1 kHz, in step with the wall clock: it sleeps, spins for the last 0.3 ms, and sends."""
    first = int((time.time() + 0.1) * 1000)
    for seq in range(first, first + count):
        frame = message(seq)
        time.sleep(max(seq / 1000 - 0.0003 - time.time(), 0))
        while time.time() < seq / 1000:
            pass
        send(frame)


def spinning(count: str) -> None:
    socket = bound(zmq.XPUB)
    socket.recv()
    spin(int(count), lambda seq: SAMPLE + msgpack.packb(sample(seq) | {"t": seq / 1000}), socket.send)
    socket.send(END + msgpack.packb({}))
    socket.context.destroy(linger=-1)


def spinning_udp(count: str, port: str, fields: str) -> None:
    """Each datagram has the time, and then zeros."""
    with sockets.socket(type=sockets.SOCK_DGRAM) as socket:
        socket.connect(("127.0.0.1", int(port)))
        spin(int(count), lambda seq: struct.pack("<d", seq / 1000).ljust(8 * int(fields), b"\0"), socket.send)


def echo() -> None:
    socket = bound(zmq.REP)
    while True:
        socket.send(socket.recv())


def mqtt(port: str, count: str, qos: str) -> None:
    async def publish() -> None:
        async with aiomqtt.Client(
            "127.0.0.1", int(port), socket_options=[(6, 1, 1)]
        ) as client:  # TCP_NODELAY
            for seq in range(int(count)):
                await client.publish("windstream/default/sample", json.dumps(sample(seq)), int(qos))

    asyncio.run(publish())


if __name__ == "__main__":
    programs = {"flat-out": flat_out, "paced": paced, "spinning": spinning, "echo": echo, "mqtt": mqtt}
    programs["spinning-udp"] = spinning_udp
    programs[sys.argv[1]](*sys.argv[2:])
