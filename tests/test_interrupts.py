"""Wherever Ctrl-C comes, a command stops quietly with status 130, and writes nothing more."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from carasr.formats.atomic import atomic_write
from carasr.interrupts import on_interrupt
from carasr.kernels import kernel

EXAMPLES = Path(__file__).parents[1] / "examples"
PROGRAM = """
import ctypes, os, runpy, signal, sys, time
def press(): os.killpg(0, signal.SIGINT); time.sleep(0.1)  # as a terminal does: to the workers too
def once(event, name, action):
    actions = [action]
    sys.addaudithook(lambda kind, about: kind == event and name in str(about[0]) and actions and actions.pop()())
{}
runpy.run_module("carasr", run_name="__main__")
"""
PLACES = {
    "in the first import": "once('import', 'numpy', press)",
    "in a callback from C, which loses exceptions": "once('open', 'call-home', ctypes.CFUNCTYPE(None)(press))",
}
WORKERS = """
import carasr.cli
from carasr.parallel import Workers
def work(_):
    {}
carasr.cli._run = work
"""


def run(setup, *arguments):
    """This returns only when the workers have ended too, since they share the pipes."""
    command = [sys.executable, "-c", PROGRAM.format(setup), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, start_new_session=True, timeout=200)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("place", PLACES)
def test_calibrate_leaves_the_car_file_alone(place, tmp_path):
    (car := tmp_path / "mine.car").write_text("the old one")
    options = "--model", "classic", "--jobs", 1, "--force", "-o", car
    status, out, err = run(PLACES[place], "calibrate", EXAMPLES / "corpus/manifest.csv", *options)
    assert (status, out, [line for line in err.splitlines() if "compiling" not in line]) == (130, "", [])
    assert [*tmp_path.iterdir()] == [car] and car.read_text() == "the old one"


@pytest.mark.parametrize(
    "work",
    [
        "once('import', 'popen_loky', press); [*Workers(2).map(time.sleep, [900, 900], '')]",
        "for _ in Workers(2).map(time.sleep, [0, 900, 900], ''): press()",
    ],
    ids=["as they start", "as they work"],
)
def test_workers_end_quietly_and_what_was_printed_is_kept(work):
    assert run(WORKERS.format(f"print('so far')\n    {work}")) == (130, "so far\n", "")


def test_while_a_file_is_written_the_old_one_stays(tmp_path, monkeypatch):
    (path := tmp_path / "file").write_text("old")
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    seen = []

    def stop(*_):
        seen.extend(tmp_path.iterdir())
        raise SystemExit

    with on_interrupt(stop), pytest.raises(SystemExit):
        atomic_write(path, "new")
    assert seen == [path] and path.read_text() == "old"


def test_a_program_that_goes_on_after_ctrl_c_gets_its_file(tmp_path, monkeypatch):
    presses = [signal.SIGINT]
    monkeypatch.setattr(os, "fsync", lambda _: presses and signal.raise_signal(presses.pop()))
    with on_interrupt(lambda *_: None):
        atomic_write(tmp_path / "file", "new")
    assert (tmp_path / "file").read_text() == "new" and not presses


@kernel
def spin(values, rounds):
    for _ in range(rounds):
        values[0] = np.cos(values[0])
    return values, values


def test_in_a_kernel_a_program_gets_the_handlers_own_exception():
    class Stopped(Exception):
        pass

    def stop(*_):
        raise Stopped

    spin(np.zeros(1), 1)
    before = signal.signal(signal.SIGVTALRM, stop)
    try:
        with pytest.raises(Stopped):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
            while True:
                spin(np.zeros(1), 5_000_000)
    finally:
        signal.signal(signal.SIGVTALRM, before)
