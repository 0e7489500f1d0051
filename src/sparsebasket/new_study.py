"""`sparsebasket init` starts a study in a folder of its own."""

import os
from importlib.util import find_spec
from pathlib import Path

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import shown
from sparsebasket.project import project_folder

# Each file of a new study is a copy of this file of the project.
_COPIES = {
    "Snakefile": "workflow/new_study/Snakefile",
    "config/config.yaml": "workflow/new_study/config.yaml",
    "profiles/default/config.yaml": "profiles/default/config.yaml",
    "profiles/slurm/config.yaml": "workflow/profiles/slurm/config.yaml",
    ".gitignore": "workflow/new_study/gitignore",
}


def start_study(folder: Path) -> tuple[list[Path], list[str]]:
    """Write the files that the folder lacks, and return them with any warnings.

    No file is replaced. If one cannot be written, none of the new ones is left.
    """
    written, warnings = list[Path](), list[str]()
    try:
        for name, source in _COPIES.items():
            path = folder / name
            if os.path.lexists(path):
                warnings.append(f"{path} exists, and is left as it is")
                continue
            content = (project_folder() / source).read_bytes()
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for each in written:
            each.unlink()
        is_in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where a folder is needed" if is_in_the_way else error.strerror
        raise InputError("init", f"cannot write {shown(str(path))}: {cause}") from None
    if folder / "Snakefile" in written and (folder / "workflow/Snakefile").exists():
        warnings.append("Snakemake will now read the new Snakefile in place of workflow/Snakefile")
    if find_spec("snakemake") is None:
        warnings.append(
            "Snakemake is not installed; install this package with its extra `workflow`"
        )
    return written, warnings
