"""Debian's Firefox, through WebDriver BiDi. Playwright drives only a build of its own."""

import json
import re
import shutil
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
PATIENCE = 120  # seconds
PREFERENCES = {
    "media.navigator.permission.disabled": True,
    # Whatever it would fetch for itself is not looked up.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
}


class Tab:
    def __init__(self, socket):
        self._socket, self._sent = socket, 0
        self._call("session.new", capabilities={})
        self._context = self._call("browsingContext.getTree")["contexts"][0]["context"]

    def _call(self, method, **params):
        self._sent += 1
        self._socket.send(json.dumps({"id": self._sent, "method": method, "params": params}))
        answer = json.loads(self._socket.recv(PATIENCE))
        assert answer["type"] == "success", answer
        return answer["result"]

    def _evaluate(self, expression):
        answer = self._call(
            "script.evaluate", expression=expression, target={"context": self._context}, awaitPromise=False
        )
        assert answer["type"] == "success", answer
        return answer["result"]

    def visit(self, address):
        self._call("browsingContext.navigate", context=self._context, url=address, wait="complete")

    def expect(self, selector, words):
        deadline = time.monotonic() + PATIENCE
        while words not in (text := self._evaluate(f"document.querySelector({selector!r})?.innerText ?? ''")["value"]):
            assert time.monotonic() < deadline, f"{selector} never said {words!r}, but {text!r}"
            time.sleep(0.1)

    def mouse(self, selector, *kinds):
        """Move there, and do each of `kinds`: "pointerDown" or "pointerUp"."""
        element = self._evaluate(f"document.querySelector({selector!r})")
        steps = [{"type": "pointerMove", "x": 0, "y": 0, "origin": {"type": "element", "element": element}}]
        steps += [{"type": kind, "button": 0} for kind in kinds]
        self._call(
            "input.performActions",
            context=self._context,
            actions=[{"type": "pointer", "id": "mouse", "actions": steps}],
        )

    def click(self, selector):
        self.mouse(selector, "pointerDown", "pointerUp")


@contextmanager
def firefox(profile, env):
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items()]
    (profile / "user.js").write_text("".join(lines))
    command = [FIREFOX, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    log = profile / "log"
    with log.open("w") as output, subprocess.Popen(command, env=env, stdout=output, stderr=output) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while not (address := re.search(r"(ws://127\.0\.0\.1:\d+)\n", log.read_text())):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            with connect(f"{address[1]}/session", proxy=None) as socket:
                yield Tab(socket)
        finally:
            process.terminate()
