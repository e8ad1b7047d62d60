"""Making a request safe to repeat."""

from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from windstream.stream.control.requests import Reply, Request
from windstream.stream.live_field import FIELD

_REMEMBERED_REPLIES, _REMEMBERED_BYTES = 1000, 32 << 20


class Repeats:
    """A request with an id is carried out once. If it comes again, it gets the same reply."""

    def __init__(self, carry_out: Callable[[Request], Reply]) -> None:
        self._carry_out = carry_out
        self._replies: OrderedDict[str, Reply] = OrderedDict()
        self._remembered_bytes = 0

    def carry_out(self, request: Request) -> Reply:
        if request.id is None:
            return self._carry_out(request)
        if (key := repr(request)) in self._replies:
            return self._replies[key] | {"repeated": True}
        self._replies[key] = reply = self._carry_out(request)
        self._remembered_bytes += _size(reply)
        while len(self._replies) > _REMEMBERED_REPLIES or self._remembered_bytes > _REMEMBERED_BYTES:
            self._remembered_bytes -= _size(self._replies.popitem(last=False)[1])
        return reply


def _size(reply: Reply) -> int:
    """That of its samples, beside which the rest is nothing."""
    size = sum([value.nbytes for value in reply.values() if isinstance(value, np.ndarray)])
    return size + _size(reply[FIELD]) if FIELD in reply else size
