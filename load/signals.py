"""Ending a driver so that it still stops the processes which it started."""

import signal


def interrupt_on_termination() -> None:
    """Treat SIGTERM and SIGHUP as Ctrl-C, which `asyncio.run` and `with` blocks clean up after."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    # A job that a shell script starts in the background inherits SIGINT as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
