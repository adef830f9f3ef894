"""Measures the peak memory of train, calibrate and evaluate on a corpus, and on ten times as many recordings.

    python -m benchmarks.memory CORPUS/train/words.csv

Writes results/memory.md. Linux only, where the kernel keeps each process's peak.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from carasr.formats.atomic import atomic_write
from carasr.formats.corpus import read_corpus, write_manifest

SIZES = 200, 2000
COMMANDS = {
    "train": "--features mfcc --states 100 --gaussians 2 -o model",
    "calibrate": "--model classic -o car",
    "evaluate": "--model classic --single --detector hple --csv scores.csv",
}
RESULTS = Path(__file__).parent / "results" / "memory.md"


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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("manifest", type=Path, help=f"at least {SIZES[1]} recordings with transcripts")
    manifest = parser.parse_args().manifest
    utterances = read_corpus(manifest).utterances
    if len(utterances) < SIZES[1]:
        parser.error(f"{manifest} has only {len(utterances)} recordings")
    lines = [f"| command | {SIZES[0]:,} recordings | {SIZES[1]:,} recordings | growth |", "|---|--:|--:|--:|"]
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            write_manifest(Path(folder, f"{size}.csv"), utterances[:: len(utterances) // size][:size])
        for command, options in COMMANDS.items():
            small, large = (peak_megabytes(command, size, Path(folder)) for size in SIZES)
            lines.append(f"| `{command} {options}` | {small:.0f} MB | {large:.0f} MB | {large / small - 1:+.0%} |")
            print(lines[-1], flush=True)
    machine = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    caption = f"Peak resident memory with `--jobs 1`, on recordings of `{manifest.name}` ({machine})."
    atomic_write(RESULTS, "\n".join([caption, "", *lines, ""]))


if __name__ == "__main__":
    main()
