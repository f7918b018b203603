"""A command whose standard error is a terminal, so that it shows its progress bar."""

import os
import re
import select
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest


class Screen:
    def __init__(self, descriptor):
        self._descriptor = descriptor
        self.text = ""

    def read(self, seconds):
        if select.select([self._descriptor], [], [], seconds)[0]:
            with suppress(OSError):  # once the command has ended
                self.text += os.read(self._descriptor, 1 << 16).decode(errors="replace")

    def wait_for(self, pattern, seconds=120):
        end = time.monotonic() + seconds
        while not re.search(pattern, self.text):
            assert time.monotonic() < end, self.text[-500:]
            self.read(1)

    def output_of(self, process):
        """Wait for the end, and empty the terminal meanwhile so that the bar cannot block."""
        for _ in range(1200):
            self.read(0)
            with suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=0.1)[0]
                self.read(0)
                return printed
        raise TimeoutError(self.text[-500:])


@contextmanager
def in_a_terminal(command):
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 200))
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as process:
        try:
            yield process, Screen(ours)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
