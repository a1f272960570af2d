"""A master problem's rows on disk, from which a later run of the same game goes on."""

import logging
import math
import time
from pathlib import Path

from firmcore.allocation.master import Master
from firmcore.runtime.files import read_json, write_json

log = logging.getLogger(__name__)
_SAVE_EVERY_S = 1.0


class SavedRows:
    """The file of one master's rows. With no path, nothing is saved."""

    def __init__(self, master: Master, path: Path | None) -> None:
        self._master = master
        self._path = path
        self._saved_at = -math.inf

    def load_into_master(self) -> int:
        """Add the saved rows, if they are this game's, and return how many there were."""
        if self._path is None or not self._path.exists():
            return 0
        try:
            saved = read_json(self._path)
            if saved["game"] != self._master.game.fingerprint:
                log.info("the saved rows are for other data, and are ignored")
                return 0
            rows = {bytes(map(int, bits)): float(value) for bits, value in saved["rows"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            log.info("the saved rows are unreadable, and are ignored")
            return 0
        log.info("resuming from %d saved rows", len(rows))
        self._master.rows.update(rows)
        return len(rows)

    def save(self) -> None:
        if self._path is None:
            return
        rows = {"".join(map(str, flags)): value for flags, value in self._master.rows.items()}
        write_json(self._path, {"game": self._master.game.fingerprint, "rows": rows})
        self._saved_at = time.monotonic()

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= _SAVE_EVERY_S:
            self.save()

    def delete(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)
