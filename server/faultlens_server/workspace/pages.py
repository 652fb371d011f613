"""The temporary files in which results are shown. What a user asks to keep goes through `saving.py`."""

import re
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from faultlens_language.base import files
from faultlens_server.workspace.project import DiskState, disk_state


class Pages:
    """Each page is read-only, so that an editor asks for another place to save it."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._written: dict[Path, DiskState] = {}

    def write(self, name: str, content: str) -> Path | None:
        """Writes a page and returns its path. None if the temporary folder cannot be written."""
        try:
            self._folder = self._folder or Path(tempfile.mkdtemp(prefix="faultlens-"))
            # A file of its own each time, or the editor might show the one that it has.
            page = self._folder / str(len(self._written) + 1) / re.sub(r"[^\w.-]+", "-", name)[-100:]
            page.parent.mkdir(parents=True, exist_ok=True)
            files.write(page, content)
            page.chmod(stat.S_IREAD)
        except OSError:
            return None
        self._written[page] = disk_state(page)
        return page

    def remove(self) -> None:
        """Removes the pages. One that the user saved over stays, as does any file saved beside one."""
        for page, written in self._written.items():
            with suppress(OSError):
                if disk_state(page) == written:
                    page.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows removes no read-only file
                    page.unlink()
                page.parent.rmdir()
        if self._folder:
            with suppress(OSError):
                self._folder.rmdir()
