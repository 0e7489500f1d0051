"""Write the result files that a user's rule or the command line asks for."""

from sparsebasket.study.jobs.chunk_file import read_chunks
from sparsebasket.study.jobs.result_file import write_result
from sparsebasket.study.jobs.script import run


def main(chunks: list[str], folder: str, only: str | None = None) -> None:
    for name, result in read_chunks(chunks)[0].items():
        if only in (None, name):
            write_result(f"{folder}/{name}.json", result)


if __name__ == "__main__":
    run(main, "tables")
