"""Where the workflow's own files are: in the checkout, or inside an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_IN_CHECKOUT = (PACKAGE.parent / "rules/setup.smk").exists()
ROOT = PACKAGE.parents[1] if _IN_CHECKOUT else PACKAGE / "bundle"  # the folder of the Snakefile
RESOURCES = ROOT / "resources"
SNAKEFILE = str(ROOT / "Snakefile")
