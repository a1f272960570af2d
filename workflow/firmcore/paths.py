"""Where the workflow's own files are: in the checkout, or inside an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE.parents[1] if (PACKAGE.parent / "rules/setup.smk").exists() else PACKAGE / "bundle"
RESOURCES = ROOT / "resources"
SNAKEFILE = str(ROOT / "Snakefile")
