"""The command line: arguments in and text out, with one thin file for each command."""

import gc
import glob
import importlib
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from windstream import __version__
from windstream.basics.errors import InputError, UnavailableError, WindstreamError, first_error
from windstream.basics.progress import showing
from windstream.cli.help import HelpLayout
from windstream.cli.terminal import TerminalDisplay

if TYPE_CHECKING:
    import cyclopts

_HELP = """A virtual anemometer: endless, realistic, reproducible wind.

For example:
  windstream serve    # stream the wind
  windstream watch    # see the stream, in another terminal
"""
# A command's module is imported only when it runs, so that each starts at once.
_COMMANDS = (
    "serve",
    "watch",
    "control",
    "generate",
    "find",
    "inspect",
    "fit",
    "validate",
    "analyze",
    "evaluate",
    "sweep",
    "keygen",
)
_ENDLESS = ("serve", "watch")
# The first class that fits gives the status. 75 is EX_TEMPFAIL, after which systemd restarts the service.
_EXIT_STATUSES = {UnavailableError: 75, InputError: 2, BaseException: 1}

log = logging.getLogger("windstream")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The result is its exit status.

    That is 0 if it is done, 1 if it failed while running, 2 for bad input, and 75 if an address or a
    device is not there.
    """
    arguments = _command_line() if argv is None else list(argv)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A closed terminal stops a command as cleanly, unless nohup has said to carry on. So does Ctrl-Break.
    hang_up = signal.Signals["SIGBREAK" if sys.platform == "win32" else "SIGHUP"]
    if signal.getsignal(hang_up) == signal.SIG_DFL:
        signal.signal(hang_up, lambda *_: signal.raise_signal(signal.SIGTERM))
    _log_to_standard_error()
    _set_encodings()
    try:
        with showing(TerminalDisplay()), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: log.warning("%s", message)
            _dispatch([argument for argument in arguments if argument != "--traceback"])
        sys.stdout.flush()
    except KeyboardInterrupt:
        if not set(arguments[:1]) & set(_ENDLESS):
            log.error("stopped before the end. No file was written.")
            return 1
    except BrokenPipeError:
        # The reader has all that it wants, as with `| head`. Python would complain on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if "--traceback" in arguments:
            raise
        return _report(error)
    return 0


def _command_line() -> list[str]:
    """The shells of Windows leave a pattern such as *.csv for the program to expand."""
    if sys.platform != "win32":
        return sys.argv[1:]
    return [name for word in sys.argv[1:] for name in _matching_files(word) or [word]]


def _matching_files(word: str) -> list[str]:
    # Windows allows brackets in a name, and gives them no meaning in a pattern.
    return sorted(glob.glob(word.replace("[", "[[]"))) if "*" in word or "?" in word else []  # noqa: PTH207


def _set_encodings() -> None:
    for stream, errors in (sys.stdout, "replace"), (sys.stderr, "backslashreplace"):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write files and pipes in a legacy code page, but JSON has to be UTF-8.
            is_legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            # A column's name may not fit the terminal's encoding.
            stream.reconfigure(encoding="utf-8" if is_legacy else None, errors=errors)


def parser_for(arguments: list[str]) -> "cyclopts.App":
    """The parser, with the command that the arguments name, or with every command if they name none."""
    import cyclopts

    app = cyclopts.App(
        name="windstream",
        version=__version__,
        help=_HELP,
        help_format="plaintext",
        help_formatter=HelpLayout(),
        group_parameters=cyclopts.Group("Options", sort_key=0),
        group_arguments=cyclopts.Group("Arguments", sort_key=-1),
        help_epilogue="Add --traceback to any command to see where an error comes from.",
        default_parameter=cyclopts.Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, name in enumerate(_COMMANDS):
        if arguments[:1] == [name] or not set(arguments[:1]) & set(_COMMANDS):
            app.command(_load_command(name), sort_key=order)
    return app


def _dispatch(arguments: list[str]) -> None:
    import cyclopts

    from windstream.cli.flags import advice_on_flag

    app = parser_for(arguments)
    try:
        app(arguments, exit_on_error=False, print_error=False)
    except cyclopts.UnusedCliTokensError as error:
        stray = " ".join(error.unused_tokens or ())
        raise InputError(f'"{stray}" belongs to no option. See --help for their names.') from error
    except cyclopts.UnknownOptionError as error:
        known = {name for argument in error.argument_collection for name in argument.names}
        advice = advice_on_flag(error.token.keyword or error.token.value, known)
        raise InputError(f"{advice or error} See --help.") from error
    except cyclopts.CycloptsError as error:
        raise InputError(f"{error} See --help.") from error


def _load_command(name: str) -> Callable[..., None]:
    if (module := f"{__name__}.{name}") not in sys.modules:
        # What is imported lives for good, and searching it for garbage would take a tenth of the start.
        gc.disable()
        try:
            importlib.import_module(module)
        finally:
            gc.freeze()
            gc.enable()
    return getattr(sys.modules[module], name)


def _report(error: BaseException) -> int:
    error = first_error(error)
    message = str(error)
    if not isinstance(error, WindstreamError):
        message = f"{type(error).__name__}: {message}. Run again with --traceback to see where."
    log.error(" ".join(message.splitlines()))
    return next(status for kind, status in _EXIT_STATUSES.items() if isinstance(error, kind))


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        try:
            # Looked up each time, because a live display stands in for sys.stderr.
            print(prefix + record.getMessage(), file=sys.stderr, flush=True)
        except OSError:
            self.handleError(record)


def _log_to_standard_error() -> None:
    # The libraries' own logs repeat what we report, with tracebacks.
    logging.getLogger().handlers = [logging.NullHandler()]
    log.handlers = [_StandardError()]
    log.setLevel(logging.INFO)
