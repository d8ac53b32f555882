"""Reading users' files: time and peak memory beside the array that results, and refusals."""

import gzip
import json
import logging
import multiprocessing
import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import mpa

from timing import clock, heading, row

BLOCK = 10_000  # rows; a file repeats them
UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss


def write(folder: Path) -> list[tuple[str, Path, str]]:
    """What each file is, its path and its target."""
    rng = np.random.default_rng(0)

    def words(labels: int, sites: int) -> list[list[int]]:
        return rng.permuted(np.tile(np.arange(sites) % labels + 1, (BLOCK, 1)), axis=1).tolist()

    def save(name: str, header: str, lines: list[str], rows: int) -> Path:
        with open(folder / name, "w") as file:
            file.writelines([header, *["\n".join(lines) + "\n"] * (rows // BLOCK)])
        return folder / name

    def timed(batch: list[list[int]]) -> list[str]:
        return [",".join(map(str, [rng.random(), *word])) for word in batch]

    header = ",".join(["time", *(f"s{n}" for n in range(100))]) + "\n"
    csv = save("few.csv", header, timed(words(4, 100)), 10**6)
    with open(csv, "rb") as plain, gzip.open(folder / "few.gz", "wb", 1) as packed:
        shutil.copyfileobj(plain, packed)
    many = save("many.csv", header, timed(words(100, 100)), 10**6)
    savetxt = [" ".join(f"{label:.18e}" for label in word) for word in words(4, 8)]
    records = [json.dumps({"time": rng.random(), "state": word}) for word in words(4, 100)]
    np.save(folder / "wide.npy", np.tile(words(4, 100), (10, 1)))
    target = "5 s, 0.5 GB"
    return [
        ("CSV, 10⁶ × 100 and a time, 4 labels", csv, target),
        ("The same, gzipped", folder / "few.gz", target),
        ("CSV, 10⁶ × 100 and a time, 100 labels", many, "10 s, 0.5 GB"),
        ("`savetxt`, 10⁶ × 8", save("savetxt", "", savetxt, 10**6), "0.2 GB"),
        ("JSON Lines, 10⁵ × 100 and a time", save("records", "", records, 10**5), "0.2 GB"),
        ("`.npy` of int64, 10⁵ × 100", folder / "wide.npy", "0.2 GB"),
    ]


def read(path: Path) -> tuple[float, int, int]:
    logging.getLogger("mpa").setLevel("ERROR")
    spent, found = clock(lambda: mpa.read_configurations(path))
    return spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * UNIT, found.nbytes


def refuse(source: str, data: bytes | None) -> None:
    line = [sys.executable, "-m", "mpa", "probability", "--q", "0.2", "--file", source]
    done = subprocess.run(line, input=data, capture_output=True)
    if b"too long" not in done.stderr:
        raise RuntimeError(done.stderr.decode())


def probabilities(path: Path) -> tuple[float, int, int]:
    """The seconds, the peak memory and the exit status of the command, with a budget of 200 MB."""
    line = [sys.executable, "-m", "mpa", "probability", "--q", "0.3", "--max-memory", "200M"]
    line += ["--file", str(path)]
    quiet = subprocess.DEVNULL
    spent, done = clock(lambda: subprocess.run(line, stdout=quiet, stderr=quiet))
    return spent, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * UNIT, done.returncode


def main(folder: Path) -> None:
    heading("Reading files", "File", "Size MB", "Array MB", "Seconds", "Peak GB", "Target")
    for name, path, target in write(folder):
        # A child of the fork server does not inherit this process's peak.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            spent, peak, size = pool.submit(read, path).result()
        row(name, path.stat().st_size / 1e6, size / 1e6, spent, f"{peak / 1e9:.2f}", target)
    heading("`mpa probability` within 200 MB", "Rows", "Seconds", "Peak GB", "Outcome", "Target")
    for millions, target in (6, "0.2 GB"), (66, "refused in 2 s"):
        (folder / "many").write_bytes(b"1 2 3 0\n1 3 2 0\n1 2 0 3\n" * (millions * 10**6 // 3))
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            spent, peak, status = pool.submit(probabilities, folder / "many").result()
        outcome = "refused" if status else "printed"
        row(f"{millions} million", spent, f"{peak / 1e9:.2f}", outcome, target)
    heading("Refusing an overlong line, with start-up", "Line", "Seconds", "Target")
    (folder / "line").write_bytes(b"1,2," * (45 * 10**6 // 4))
    row("45 MB in a file", clock(lambda: refuse(str(folder / "line"), None))[0], "2 s")
    endless = b"1,2," * (300 * 10**6 // 4)
    row("300 MB in a pipe", clock(lambda: refuse("-", endless))[0], "2 s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
