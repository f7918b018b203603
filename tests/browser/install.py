"""Make sure that there is a Chromium for the tests: the system's, Debian's or Playwright's."""

import os
import shutil
import subprocess
import sys

from tests.browser.harness import installed_chromium

_INSTALL = ("apt-get", "install", "-y", "-qq", "--no-install-recommends", "fonts-liberation")


def install_from_debian(is_installed, *packages):
    """Try the packages in turn, until the browser is there."""
    if is_installed():
        return
    if shutil.which("apt-get") and os.geteuid() == 0 and os.path.exists("/etc/debian_version"):
        quiet = {"env": {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}, "check": False}
        subprocess.run(["apt-get", "update", "-qq"], **quiet)
        for package in packages:
            if not is_installed():
                subprocess.run([*_INSTALL, package], **quiet)


if __name__ == "__main__":
    # The first opens a tab sooner.
    install_from_debian(installed_chromium, "chromium-headless-shell", "chromium")
    if not installed_chromium():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
