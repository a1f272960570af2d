"""What this machine can do: whether it runs the workflow, and how many solves at once."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

NEEDS_WSL = (
    "the workflow needs Linux or macOS. On Windows, run it inside WSL, the Windows Subsystem for "
    "Linux (`wsl --install`). The Python interface, firmcore.api, works on Windows itself."
)


def runs_the_workflow() -> bool:
    """Return whether this is a POSIX system, as the module `fcntl` tells.

    Recovery from a crash renames folders whose files are open, which Windows does not allow.
    """
    return find_spec("fcntl") is not None


def usable_cores(root: Path = Path("/")) -> int:
    """Return the processors that this process may use, or fewer if a container's quota says so."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [allowed or 1, *_quotas_in_cores(root)]
    return max(1, math.floor(min(limits)))


def _quotas_in_cores(root: Path) -> Iterator[float]:
    """Yield the CPU quota of this process's Linux control group, and of each one above it."""
    listing = root / "proc/self/cgroup"
    if not listing.exists():
        return
    for line in listing.read_text(encoding="utf-8").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:  # version 2
            mount = root / "sys/fs/cgroup"
            files = ["cpu.max"]
        elif "cpu" in controllers.split(","):  # version 1
            mount = root / "sys/fs/cgroup/cpu"
            files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # no quota reads as "max" or as -1
                texts = [(mount / level / file).read_text(encoding="utf-8") for file in files]
                quota_us, period_us = map(int, " ".join(texts).split())
                if quota_us > 0:
                    yield quota_us / period_us
