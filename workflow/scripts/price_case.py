"""Price one case."""

from pathlib import Path
from typing import Any

from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.run.compute import compute
from sparsebasket.study.run.result_file import write_result
from sparsebasket.study.run.script import run


def main(
    result: str, market: dict[str, Any], method: dict[str, Any], seeds: list[int], file: str = ""
) -> float:
    name = method["name"]
    print(f"case {result}", f"method {method}", sep="\n", flush=True)
    found = compute(UserFile(name, Path(file)) if file else BUILT_IN[name], market, method, seeds)
    write_result(result, found)
    print(found["status"], found["price"], *found["warnings"], sep="\n")
    return found["seconds"] * (len(seeds) or 1)


if __name__ == "__main__":
    run(main, "pricing")
