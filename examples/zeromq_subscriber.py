"""Read the wind over ZeroMQ, with pyzmq and msgpack alone.

Run `windstream serve`, then: python zeromq_subscriber.py [ENDPOINT]
"""

import sys

import msgpack
import zmq

endpoint = sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5556"

with zmq.Context() as context, context.socket(zmq.SUB) as socket:
    socket.subscribe("windstream/")
    socket.connect(endpoint)
    expected = None
    while True:
        topic, _, payload = socket.recv().partition(b" ")
        message = msgpack.unpackb(payload)
        if topic.endswith(b"/end"):
            break
        if topic.endswith(b"/sample"):
            if expected is not None and message["seq"] > expected:
                print(f"lost {message['seq'] - expected} samples", file=sys.stderr)
            expected = message["seq"] + 1
            if message["status"] == "ok":
                print(f"{message['t']:10.2f} s {message['speed']:6.2f} m/s", flush=True)
