import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side

import pytest

from running import ROOT, snakemake


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """The results of the quick study. Its users share the xdist group `quick`."""
    folder = tmp_path_factory.mktemp("quick")
    (folder / "resources").symlink_to(ROOT / "resources")
    (folder / "config.yaml").symlink_to(ROOT / "config.yaml")
    snakemake(folder, "--configfile", ROOT / "workflow/studies/quick.yaml", cores=8)
    return folder / "results/quick"
