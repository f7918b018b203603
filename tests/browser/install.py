"""Make sure that there is a Chromium for the tests: the system's, Debian's or Playwright's."""

import os
import shutil
import subprocess
import sys

from tests.browser.harness import installed_chromium

_INSTALL = ("apt-get", "install", "-y", "-qq", "--no-install-recommends", "fonts-liberation")


def install_from_debian():
    if shutil.which("apt-get") and os.geteuid() == 0 and os.path.exists("/etc/debian_version"):
        quiet = {"env": {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}, "check": False}
        subprocess.run(["apt-get", "update", "-qq"], **quiet)
        for package in ("chromium-headless-shell", "chromium"):  # the first opens a tab sooner
            if not installed_chromium():
                subprocess.run([*_INSTALL, package], **quiet)


if __name__ == "__main__":
    if not installed_chromium():
        install_from_debian()
    if not installed_chromium():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
