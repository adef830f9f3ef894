import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def drive():
    return Path(__file__).parents[2] / "examples" / "drive.flac"


@pytest.fixture(scope="session")
def drive_commands():
    return ["open the window", "set the temperature to twenty one degrees", "call home", "next track"]


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    """Runs `carasr serve` on a free port. It must end cleanly on Ctrl-C, and never print a traceback."""

    @contextmanager
    def serve(*arguments):
        log = tmp_path_factory.mktemp("server") / "log"
        command = [sys.executable, "-m", "carasr", "serve", "--port", "0", *map(str, arguments)]
        with log.open("w") as errors, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process:

            def stop(number):
                process.send_signal(number)
                assert process.wait(60) == 0

            try:
                lines = [process.stdout.readline().decode() for _ in range(1 + ("--wyoming" in arguments))]
                addresses = re.findall(r"\w+://127\.0\.0\.1:\d+", "".join(lines))
                assert addresses, log.read_text()
                yield SimpleNamespace(http=addresses[0], wyoming=addresses[-1], stop=stop)
                stop(signal.SIGINT)
            finally:
                process.kill()
        assert "Traceback" not in log.read_text()

    return serve


@pytest.fixture(scope="session")
def server(serving):
    with serving() as server:
        yield server.http
