"""What every job shares: its log, and errors that reach the user as one message."""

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
    """Run the block as a job of the workflow: logged, and stopped if its run ends."""
    lease.watch()
    log = _start_log(log_file)
    try:
        with _heartbeat.beating(_job_name(log_file)):
            yield
    except FirmcoreError as error:
        log.error("%s", error)
        sys.exit(f"firmcore: {error} (see {log_file})")
    except Exception:
        log.error("%s", traceback.format_exc())
        raise
    finally:
        lease.stop_if_ended()  # before Snakemake can answer a failure by deleting outputs
    log.info("done")


def read_game(folder: Path) -> FirmEnergyGame:
    """Return the game of the instance in `folder`, and have the heartbeat report on that game."""
    instance = read_instance(folder)
    game = FirmEnergyGame(instance.system, instance.players)
    _heartbeat.game = game
    return game


def _start_log(log_file: str) -> logging.Logger:
    logging.basicConfig(filename=log_file, encoding="utf-8", format="%(asctime)s %(message)s")
    log = logging.getLogger("firmcore")
    log.setLevel(logging.INFO)
    log.addHandler(_heartbeat)
    log.info("started")
    return log


def _job_name(log_file: str) -> str:
    """Return "A5/exact" for "results/logs/A5/exact.log"."""
    _, _, name = Path(log_file).with_suffix("").as_posix().rpartition("/logs/")
    return name
