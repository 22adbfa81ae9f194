"""Ctrl-C ends the command at once and in one line: also inside a long call to a library, where
Python cannot act on it, and with workers, which it interrupts too."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

from coldbox.process.muting import mute, mute_lost_interrupts

STATUS = 130
GRACE = 1.0
"""s in which the command may still end in the ordinary way."""
SHOW_CURSOR = "\x1b[?25h"


class Interruption:
    def __init__(self, message: str) -> None:
        self._message, self._once, self._owns_process = message, threading.Lock(), False

    def end(self) -> None:
        """Say so. A process that was taken over ends here: to free a large model takes seconds."""
        with self._once:
            try:
                print(self._message, file=sys.stderr, flush=True)
            finally:
                if self._owns_process:
                    os._exit(STATUS)

    def take_over(self, has_workers: bool) -> None:
        """For the rest of the process. A forced end leaves nothing half written, as a result's
        files are renamed into place, and a sweep's rows have checksums."""
        self._owns_process = True
        if has_workers and os.name == "posix":  # each would print a traceback
            sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
            mute(2)
        with suppress(OSError, ValueError, RuntimeError):  # no sockets or threads; or not the main
            signals, self._sender = socket.socketpair()
            self._sender.setblocking(False)
            threading.Thread(target=self._watch, args=[signals], daemon=True).start()
            signal.set_wakeup_fd(self._sender.fileno(), warn_on_full_buffer=False)
            mute_lost_interrupts()

    def _watch(self, signals: socket.socket) -> None:
        while (received := signals.recv(64)) and signal.SIGINT not in received:
            pass
        if not received:
            return
        time.sleep(GRACE)
        with suppress(OSError):
            if sys.stderr.isatty():  # a line of progress may stand there
                print(SHOW_CURSOR, file=sys.stderr)
        self.end()
