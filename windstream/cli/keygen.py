"""`windstream keygen`"""

import logging
import os
from pathlib import Path

import zmq.auth

from windstream.basics.errors import InputError

log = logging.getLogger(__name__)


def keygen(name: Path, /) -> None:
    """Make a pair of CURVE keys: NAME.key to hand out, and NAME.key_secret to keep.

    For example:
      windstream keygen server

    Parameters
    ----------
    name
        Such as "server", or "keys/plc".
    """
    public, secret = Path(f"{name}.key"), Path(f"{name}.key_secret")
    if public.exists() or secret.exists():
        raise InputError(f"a key named {name} exists already. Choose another name.")
    previous = os.umask(0o077)
    try:
        zmq.auth.create_certificates(name.parent, name.name)
        public.chmod(0o644)
    except OSError as error:
        raise InputError(f"{public} can't be written: {error.strerror}. Check its folder.") from error
    finally:
        os.umask(previous)
    log.info("Wrote %s and %s.", public, secret)
