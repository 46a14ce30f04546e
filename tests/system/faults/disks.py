"""Disks that a test can fill."""

import contextlib
import errno
import shutil
import subprocess

import psutil

from support.servers import unavailable

SIZE = "96m"


class SmallDisk:
    """A tmpfs on `folder`. Where none may be mounted, a limit on file size stands in for it."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        command = ["mount", "-t", "tmpfs", "-o", f"size={SIZE},mode=700", "tmpfs", folder]
        self.is_mounted = bool(shutil.which("mount")) and (
            subprocess.run(command, capture_output=True, check=False).returncode == 0
        )

    def remove(self):
        if self.is_mounted:
            # Lazily, as processes may still have files open.
            subprocess.run(["umount", "--lazy", self.folder], check=True)

    def full(self, process=None):
        """`process` is the command that writes here, if a limit on it would do."""
        if self.is_mounted:
            return self._filled()
        if process is None or not hasattr(psutil, "RLIMIT_FSIZE"):
            unavailable("A full disk needs the right to mount a tmpfs")
        return _files_limited([psutil.Process(process.popen.pid), *process.descendants()])

    @contextlib.contextmanager
    def _filled(self):
        ballast = self.folder / "ballast"
        try:
            with ballast.open("wb", buffering=0) as file:
                while True:
                    file.write(bytes(2**20))
        except OSError as error:
            assert error.errno == errno.ENOSPC
        try:
            yield
        finally:
            ballast.unlink()


@contextlib.contextmanager
def _files_limited(processes):
    before = processes[0].rlimit(psutil.RLIMIT_FSIZE)
    for process in processes:
        process.rlimit(psutil.RLIMIT_FSIZE, (1, before[1]))
    try:
        yield
    finally:
        for process in processes:
            process.rlimit(psutil.RLIMIT_FSIZE, before)
