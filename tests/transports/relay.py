"""A loopback relay between a client and its server, which can fail as a network or a broker does."""

import contextlib
import ctypes
import socket
import socketserver
import struct
import threading

_SO_ATTACH_FILTER = 26
_DROP_EVERY_PACKET = ctypes.create_string_buffer(struct.pack("HBBI", 6, 0, 0, 0))  # BPF's "return 0"


def connack(code):
    return bytes([0x20, 2, 0, code])


class Relay(socketserver.ThreadingTCPServer):
    """`refusal` is given a client's first bytes, and may return an answer with which to turn it away."""

    daemon_threads = True

    def __init__(self, port, refusal=lambda _: None):
        super().__init__(("127.0.0.1", 0), None)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.port, self.refusal, self.clients, self._upstreams = port, refusal, [], []
        self._silenced, self._closed = set(), threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self._closed.set()
        self.hang_up()
        self.server_close()

    def hang_up(self):
        for client in self.clients:
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def go_silent(self, to_server=False):
        """As after a loss of power, not even TCP answers the clients, or else the server. For Linux only."""
        for connection in self._upstreams if to_server else self.clients:
            self._silenced.add(connection)
            program = struct.pack("HP", 1, ctypes.addressof(_DROP_EVERY_PACKET))
            connection.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)

    def finish_request(self, client, _):
        self.clients.append(client)
        if answer := self.refusal(first := client.recv(65536)):
            client.sendall(answer)
            return
        with socket.create_connection(("127.0.0.1", self.port)) as upstream:
            self._upstreams.append(upstream)
            upstream.sendall(first)
            threading.Thread(target=self._copy, args=(upstream, client), daemon=True).start()
            self._copy(client, upstream)

    def _copy(self, source, target):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and target not in self._silenced:
                target.sendall(data)
        if target in self._silenced:
            self._closed.wait()
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
