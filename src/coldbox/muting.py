"""Output that nobody is to see, also that of libraries and of child processes."""

import os


def mute(descriptor: int) -> None:
    """Discard all that is written there from now on."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
