"""What every job shares: its log, and errors that reach the user as one message."""

import gc
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmcore.errors import FirmcoreError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.instance import read_instance
from firmcore.runtime import lease
from firmcore.study.heartbeat import Heartbeat

_heartbeat = Heartbeat()


@contextmanager
def job(log_file: str) -> Iterator[None]:
    gc.freeze()  # or each collection, and the exit, walks through all that was imported
    lease.watch()
    logging.basicConfig(filename=log_file, encoding="utf-8", format="%(asctime)s %(message)s")
    log = logging.getLogger("firmcore")
    log.setLevel(logging.INFO)
    log.addHandler(_heartbeat)
    log.info("started")
    name = Path(log_file).with_suffix("").as_posix().rpartition("/logs/")[2]
    try:
        try:
            with _heartbeat.beating(name):
                yield
        finally:
            lease.stop_if_ended()
    except FirmcoreError as error:
        log.error("%s", error)
        sys.exit(f"firmcore: {error} (see {log_file})")
    except Exception:
        log.error("%s", traceback.format_exc())
        raise
    log.info("done")


def read_game(folder: Path) -> FirmEnergyGame:
    instance = read_instance(folder)
    game = _heartbeat.game = FirmEnergyGame(instance.system, instance.players)
    return game
