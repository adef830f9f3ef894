"""The peak memory of train, calibrate and evaluate on a corpus, and on ten times as many recordings. Linux only."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Corpus, publish, table
from carasr.formats.corpus import write_manifest

SIZES = 200, 2000
COMMANDS = {
    "train": "--features mfcc --states 100 --gaussians 2 -o model",
    "calibrate": "--model classic -o car",
    "evaluate": "--model classic --single --detector hple --csv scores.csv",
}


def peak_megabytes(command: str, size: int, folder: Path, *, may_compile: bool = True) -> float:
    arguments = [sys.executable, "-m", "carasr", command, f"{size}.csv", *COMMANDS[command].split(), "--jobs", "1"]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(arguments, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        messages = log.read()
    if status:
        sys.exit(messages)
    # Compiling the kernels takes more memory than the work does, so such a run is repeated.
    if "compiling" in messages and may_compile:
        return peak_megabytes(command, size, folder, may_compile=False)
    return usage.ru_maxrss / 1024


def main() -> None:
    utterances, rows = Corpus(__doc__).utterances("train/words"), []
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            write_manifest(Path(folder, f"{size}.csv"), utterances[:: len(utterances) // size][:size])
        for command, options in COMMANDS.items():
            small, large = (peak_megabytes(command, size, Path(folder)) for size in SIZES)
            rows.append([f"`{command} {options}`", f"{small:.0f} MB", f"{large:.0f} MB", f"{large / small - 1:+.0%}"])
    header = ["command", *(f"{size:,} recordings" for size in SIZES), "growth"]
    publish("memory", "Memory", "Peak resident memory with `--jobs 1`, on training words.", table(header, rows))


if __name__ == "__main__":
    main()
