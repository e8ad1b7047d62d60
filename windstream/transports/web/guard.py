"""Who may see the page, and who may steer through it."""

import contextlib
import ipaddress
import os
import secrets
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

from windstream.transports.network import is_loopback


class Guard:
    def __init__(self, bound_host: str) -> None:
        machine = socket.gethostname().lower()
        self._names = {"localhost", bound_host.lower(), machine, f"{machine}.local"}
        self._names |= set(os.environ.get("WINDSTREAM_WEB_HOSTS", "").lower().replace(",", " ").split())
        chosen = os.environ.get("WINDSTREAM_WEB_TOKEN")
        self.token = chosen or (None if is_loopback(bound_host) else secrets.token_urlsafe(18))
        self.invitation = f"#token={self.token}" if self.token and not chosen else ""
        """What the printed address ends in. A token that the user chose is never printed."""

    def refuse_visit(self, headers: Mapping[str, str]) -> str | None:
        """Another site can point its own name at our address, but not make the browser send our name."""
        host = headers.get("Host", "")
        if not self._is_ours(host):
            return "Open this page by the machine's address, or list this name in WINDSTREAM_WEB_HOSTS."
        if headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "Requests from other sites are refused."
        return None

    def refuse_steering(self, headers: Mapping[str, str]) -> str | None:
        # A form can't send this type, and a script needs our leave for it, which we never give.
        if not headers.get("Content-Type", "").startswith("application/json"):
            return "A command must be sent as application/json."
        offered = headers.get("Authorization", "").encode(errors="replace")
        if self.token and not secrets.compare_digest(
            offered, f"Bearer {self.token}".encode(errors="replace")
        ):
            return "Steering needs the token. Add #token=… to this page's address."
        return None

    def _is_ours(self, host: str) -> bool:
        with contextlib.suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        return False
