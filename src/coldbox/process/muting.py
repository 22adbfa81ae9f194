"""Output that nobody is to see, also that of libraries and of child processes."""

import os
import sys


def mute(descriptor: int) -> None:
    """Discard all that is written there from now on."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def mute_lost_interrupts() -> None:
    """Python prints and drops a Ctrl-C that lands in a finaliser or a weak reference's callback.
    The caller must have another way to learn of it."""
    report = sys.unraisablehook

    def report_others(lost: "sys.UnraisableHookArgs") -> None:
        if not issubclass(lost.exc_type, KeyboardInterrupt):
            report(lost)

    sys.unraisablehook = report_others
