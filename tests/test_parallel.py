"""The commands give the same bytes in one process, in two, and on a Dask cluster that loses a worker."""

import operator
import os
import shutil
import signal
import socket
import subprocess
import sys
import warnings
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import distributed
import numpy as np
import pytest

from carasr import CarasrError, parallel
from carasr.cli import main
from carasr.formats.audio import Audio, write_audio
from carasr.parallel import Workers

COMMANDS = {
    "train": "train many.csv --features mfcc --states 40 --gaussians 2 -o {}/model",
    "calibrate": "calibrate few.csv --model classic -o {}/car",
    "evaluate": "evaluate few.csv --model classic --commands commands.txt --detector hple --noise hiss.wav --snr 5"
    " --csv {0}/scores.csv --details {0}/details.csv",
}
# Enough for several pieces of each command's work.
ROWS = {"many.csv": 104, "few.csv": 44}


class Cluster:
    """A scheduler and its workers on loopback, each worker a process with another working folder than ours."""

    def __init__(self, folder):
        self.folder, self.workers = folder, {}
        self.scheduler = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        self.address = self.scheduler.scheduler_address

    def fill(self):
        while len(self.workers) < 2:
            options = "--no-nanny --nthreads 1 --host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
            command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address, *options.split()]
            worker = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
            self.workers[worker.pid] = worker
        self.scheduler.wait_for_workers(2, timeout=300)

    def kill(self, pid):
        os.kill(pid, signal.SIGKILL)
        self.workers.pop(pid).wait()

    @contextmanager
    def losing_a_worker(self):
        """Kills the first worker that starts a piece of work, while it has that piece."""
        cluster, killed = self, []

        class Killer(distributed.SchedulerPlugin):
            def transition(self, key, start, finish, *_, **__):
                if finish == "processing" and not killed and parallel._run_packed.__name__ in key:
                    killed.append(scheduler.tasks[key].processing_on.pid)
                    cluster.kill(killed[0])

        scheduler = self.scheduler.scheduler
        scheduler.add_plugin(Killer(), name="killer")
        yield
        scheduler.remove_plugin("killer")
        assert killed


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("workers"))
    yield cluster
    for pid in list(cluster.workers):
        cluster.kill(pid)
    cluster.scheduler.close()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(Path(__file__).parents[1] / "examples", tmp_path_factory.mktemp("work") / "examples")
    header, *rows = (folder / "corpus/manifest.csv").read_text().splitlines()
    lines = ["gone.flac,call home,x,0,1"]
    for number in range(max(ROWS.values())):
        audio, rest = rows[number % len(rows)].split(",", 1)
        shutil.copy(folder / "corpus" / audio, folder / f"{number}.flac")
        lines.append(f"{number}.flac,{rest}")
    for name, count in ROWS.items():
        (folder / name).write_text("\n".join([header, *lines[:count]]))
    write_audio(folder / "hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, 80000), 16000))
    return folder


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_results_equal_those_of_one_process(command, folder, cluster, monkeypatch, capsys):
    def run(where, *options):
        output = Path(command, where)
        with pytest.raises(SystemExit) as ended:
            main([*COMMANDS[command].format(output).split(), *options])
        errors = capsys.readouterr().err
        assert (ended.value.code, errors.count("gone.flac: no such file")) == (0, 1), errors
        return {file.relative_to(output): file.read_bytes() for file in output.rglob("*") if file.is_file()}

    monkeypatch.chdir(folder)
    alone = run("alone", "--jobs", "1")
    assert alone
    assert run("two", "--jobs", "2") == alone
    cluster.fill()
    with cluster.losing_a_worker():
        assert run("cluster", "--dask", cluster.address) == alone


@pytest.mark.parametrize(
    "line",
    [
        "evaluate some.csv --grammar some.jsgf --wake hello --details out",
        "calibrate some.csv --grammar some.jsgf --model classic -o out",
        "train some.csv --features mfcc --states 20 --gaussians 1 --drives 0 -o out",
    ],
    ids=lambda line: line.split()[0],
)
def test_each_command_gets_through_workers(line, folder, tmp_path, monkeypatch, capsys):
    """However small the corpus, each piece of work goes to another process."""
    sent = []

    def in_processes(workers, function, items, label):
        sent.append(label)
        return workers._on_processes(function, items)

    header, _, *rows = (folder / "few.csv").read_text().splitlines()
    (tmp_path / "some.csv").write_text("\n".join([header, *(f"{folder}/{row}" for row in rows[:12])]))
    commands = " | ".join({row.split(",")[1]: None for row in rows})
    (tmp_path / "some.jsgf").write_text(f"#JSGF V1.0; grammar some; public <a> = {commands} | level (one | two) {{n}};")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Workers, "map", in_processes)
    with pytest.raises(SystemExit) as ended:
        main([*line.split(), "--jobs", "2"])
    assert ended.value.code == 0, capsys.readouterr().err
    assert sent and Path("out").exists()


def test_workers_follow_a_change_of_folder(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        assert [*Workers(2).map(os.path.abspath, ["x", "x"], "finding")] == 2 * [str(Path.cwd() / "x")]


def test_only_a_few_pieces_are_done_before_they_are_asked_for(tmp_path):
    files = [tmp_path / str(number) for number in range(40)]
    outcomes = Workers(2).map(Path.touch, files, "touching")
    next(outcomes)
    list(Workers(2).map(abs, range(20), "queueing behind them"))
    assert len(list(tmp_path.iterdir())) < 10
    assert len(list(outcomes)) == 39 and all(map(Path.exists, files))


def test_what_cannot_be_unpickled_raises_its_own_error():
    class Unreadable:
        def __reduce__(self):
            return int, ("no number",)

    with pytest.raises(ValueError, match="no number"):
        list(Workers(2).map(partial(max, Unreadable()), [1, 2], "unpickling"))


@pytest.mark.parametrize(
    ("ending", "code", "cause"), [(os._exit, 3, r"died with EXIT\(3\)"), (signal.raise_signal, 9, "memory runs out")]
)
def test_a_process_that_dies_gets_one_line(ending, code, cause):
    with pytest.raises(CarasrError, match=cause):
        list(Workers(2).map(ending, [code, code], "dying"))


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(CarasrError, match="no Dask scheduler answers"):
            list(Workers(dask=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}").map(abs, [1], "nothing"))


def test_an_empty_cluster_says_so_and_a_large_function_goes_quietly(monkeypatch):
    monkeypatch.setattr(parallel, "_WATCH_SECONDS", 0.05)
    function, said = partial(operator.getitem, bytes(range(256)) * 50_000), []
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **options) as empty, warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_: said.append(str(message)) or empty.scale(1)
        assert [*Workers(dask=empty.scheduler_address).map(function, [3, -1], "looking")] == [3, 255]
    assert len(said) == 1 and "the cluster has no workers" in said[0]
