"""Where the workflow's files are: within the installed package, or in the checkout around it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def project_folder() -> Path:
    """Return the folder of the Snakefile, with its config, its profiles and the baselines."""
    shipped = _PACKAGE / "shipped"
    return shipped if shipped.is_dir() else _PACKAGE.parents[1]


def snakefile() -> str:
    """Return the path of the workflow's Snakefile, for a `module` in a Snakefile of your own."""
    return str(project_folder() / "Snakefile")
