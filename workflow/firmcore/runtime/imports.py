"""A quicker start for the workflow's jobs, of which a study has a hundred."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_imports() -> Iterator[None]:
    """Keep the garbage collector away from what the block imports, during it and afterwards.

    Modules last as long as the job, and walking through them takes a sixth of its start.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
