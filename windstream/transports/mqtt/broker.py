"""The MQTT broker: its address and credentials, and advice for when a connection fails over them."""

import os
import re
import secrets
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from windstream.basics.errors import InputError
from windstream.transports.network import format_address

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_URL_FORM = "host, host:port, mqtt://host:port, mqtts://host:port or embedded"
_EMBEDDED = re.compile(r"embedded(:.*)?")
_CA_SETTING = "--mqtt-ca-file or WINDSTREAM_MQTT_CA_FILE"
# OpenSSL's X509_V_ERR codes for the checks of VERIFY_X509_STRICT.
_STRICT_CHECKS, _CA_WITHOUT_KEY_USAGE = range(80, 95), 92

KEEPALIVE = 5
"""Seconds. It is below the lowest max_keepalive that mosquitto can be given."""


def new_client_id() -> str:
    """Every broker has to accept 23 letters and digits."""
    return f"windstream{secrets.token_hex(7)[:13]}"


def full_url(address: str) -> str:
    """A host, a port or both stand for plain MQTT."""
    if "://" in address or _EMBEDDED.fullmatch(address):
        return address
    if address == "off":
        raise InputError("MQTT is off unless a broker is named. Leave --mqtt out.")
    port_alone = re.fullmatch(r":?([0-9]+)", address)
    return f"mqtt://127.0.0.1:{port_alone[1]}" if port_alone else f"mqtt://{address}"


@dataclass(frozen=True, kw_only=True)
class MqttAccess:
    """Files that open a broker. Each falls back on the environment variable WINDSTREAM_<NAME>."""

    mqtt_password_file: Path | None = None
    """A file that holds the password. Or set WINDSTREAM_MQTT_PASSWORD; the user is in the URL."""
    mqtt_ca_file: Path | None = None
    """The authority that signed the broker's certificate. Default: the system's authorities."""
    mqtt_cert_file: Path | None = None
    """A client certificate, if the broker wants one."""
    mqtt_key_file: Path | None = None
    """That certificate's key, if it is a separate file."""

    def path(self, name: str) -> Path | None:
        chosen = getattr(self, f"mqtt_{name}") or os.environ.get(f"WINDSTREAM_MQTT_{name.upper()}")
        return Path(chosen) if chosen else None


@dataclass(frozen=True, kw_only=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    embedded: bool = False

    @classmethod
    def from_url(cls, url: str, access: MqttAccess) -> Self:
        """The errors never repeat the URL, which may hold a password."""
        url = full_url(url)
        if embedded := _EMBEDDED.fullmatch(url):
            url = f"mqtt://127.0.0.1{embedded[1] or ''}"
        try:
            parts = urlsplit(url)
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            host = (parts.hostname or "").encode("idna").decode()
        except (ValueError, KeyError):
            raise InputError(f"the MQTT address must be {_URL_FORM}.") from None
        if parts.password is not None:
            raise InputError(
                "a password in the MQTT address shows in the process list. "
                "Put it in WINDSTREAM_MQTT_PASSWORD, or in a file named by --mqtt-password-file."
            )
        if parts.scheme not in _PORTS or not host or not port or parts.path.strip("/") or parts.query:
            raise InputError(f"the MQTT address must be {_URL_FORM}.")
        username = unquote(parts.username or "") or os.environ.get("WINDSTREAM_MQTT_USERNAME") or None
        password = _password(access)
        if password is not None and username is None:
            raise InputError("an MQTT password needs a user: mqtt://USER@host, or WINDSTREAM_MQTT_USERNAME.")
        if parts.scheme == "mqtt" and (access.mqtt_ca_file or access.mqtt_cert_file or access.mqtt_key_file):
            raise InputError("certificates are for TLS, but the MQTT address is plain. Use mqtts://.")
        tls = _tls(access) if parts.scheme == "mqtts" else None
        return cls(
            host=host, port=port, username=username, password=password, tls=tls, embedded=bool(embedded)
        )

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{format_address(self.host, self.port)}"


def _password(access: MqttAccess) -> str | None:
    if (path := access.path("password_file")) is None:
        return os.environ.get("WINDSTREAM_MQTT_PASSWORD") or None
    try:
        return path.read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path of the MQTT password file.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: the MQTT password file is not UTF-8 text. Save it as that.") from None


def _tls(access: MqttAccess) -> ssl.SSLContext:
    authority, certificate, key = (access.path(name) for name in ("ca_file", "cert_file", "key_file"))
    if key and not certificate:
        raise InputError("--mqtt-key-file needs its certificate. Add --mqtt-cert-file.")
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        files = ", ".join(str(path) for path in (authority, certificate, key) if path)
        raise InputError(f"{files}: {error.strerror}. TLS needs readable, unencrypted PEM files.") from error
    return context


def refusal_advice(cause: str) -> str | None:
    """What to do about a broker that refuses the user, if that is the cause."""
    return "Check the user and the password" if "auth" in cause or "password" in cause else None


def certificate_advice(error: BaseException) -> str | None:
    """What to do about a broker's certificate that failed verification, if that is the error."""
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    if error.verify_code == _CA_WITHOUT_KEY_USAGE:
        return (
            "From Python 3.13 on, a certificate authority must state its key usage. Write the line "
            "keyUsage=critical,keyCertSign into usage.cnf, run `openssl x509 -in ca.crt -signkey ca.key "
            f"-days 3650 -extfile usage.cnf -out new-ca.crt`, and name new-ca.crt in {_CA_SETTING}. "
            "The broker needs no change"
        )
    if error.verify_code in _STRICT_CHECKS:
        return "From Python 3.13 on, certificates must conform to RFC 5280. Have the certificate issued again"
    return (
        "Check that the broker's certificate is in date and names this host, "
        f"and that its authority is the file in {_CA_SETTING}"
    )
