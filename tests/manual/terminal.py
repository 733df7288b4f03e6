"""A reader's terminal, in which a page's blocks run one after another."""

import os
import pty
import re
import select
import shlex
import signal
import socket
import subprocess
import sys
import termios
import time
import tomllib
import tty
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tests.manual.pages import ROOT

_WARM = Path(__file__).with_name("warm.py")
_COLUMNS = 100
_PATIENCE = 400  # Seconds for a block. Only a failure waits this long.
_ESCAPE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\].*?(\x07|\x1b\\))")

# Installs nothing, and refuses an extra that the package lacks.
_PIP = """\
for extra in $(echo "$@" | grep -o '\\[[^]]*\\]' | tr '[],' '   '); do
  case " {extras} " in *" $extra "*) ;; *) echo "there is no extra $extra" >&2; exit 1;; esac
done"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@contextmanager
def warm_programs(folder):
    """Puts `python`, `neural-rst` and `pip` in a folder, and gives the environment to use them."""
    address = folder / "socket"
    ask = shlex.join([sys.executable, "-IS", str(_WARM), "ask", str(address)])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    scripts = {name: f'exec {ask} {name} "$@"' for name in ("python", "neural-rst")}
    scripts["pip"] = _PIP.format(extras=" ".join(project["optional-dependencies"]))
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    environment |= {"TERM": "xterm", "COLUMNS": str(_COLUMNS), "MPLBACKEND": "agg"}
    command = [sys.executable, _WARM, "serve", address]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout.readline() == b"ready\n"
            yield environment
        finally:
            server.kill()


class Terminal(ExitStack):
    """Standard output is a terminal. Standard error is a file, so it has no progress bars."""

    def __init__(self, folder, scratch, environment):
        super().__init__()
        self.folder, self.scratch = folder, scratch
        # For an example that starts a server: `in tests: 8000 => $PORT`.
        self.environment = environment | {"PORT": str(_free_port())}
        self.screen, self.out = pty.openpty()
        self.callback(os.close, self.screen)
        self.callback(os.close, self.out)
        tty.setraw(self.out)
        termios.tcsetwinsize(self.out, (50, _COLUMNS))
        self.err = self.enter_context((scratch / "stderr").open("ab"))
        self.new_errors = self.enter_context((scratch / "stderr").open("rb"))
        self.interpreter = None

    def sh(self, code):
        process = self._start(["bash", "-e", "-c", code], subprocess.DEVNULL)
        return self._watch(process.poll)

    def python(self, code, line):
        """All of a page's blocks run in one interpreter."""
        if self.interpreter is None:
            self.interpreter, other_end = socket.socketpair()
            self.enter_context(self.interpreter)
            with other_end:
                self._start(["python", "--blocks"], other_end)
        path = self.scratch / f"line_{line}.py"
        path.write_text(code, encoding="utf-8")
        self.interpreter.sendall(f"{path}\n".encode())

        def exit_code():
            if not select.select([self.interpreter], [], [], 0)[0]:
                return None
            return (self.interpreter.recv(1) or b"\1")[0]

        return self._watch(exit_code)

    def _start(self, command, stdin):
        streams = {"stdin": stdin, "stdout": self.out, "stderr": self.err}
        process = subprocess.Popen(
            command, cwd=self.folder, env=self.environment, start_new_session=True, **streams
        )
        self.callback(_end_session, process)
        return process

    def _watch(self, exit_code):
        """Collect what is printed until `exit_code` gives a number."""
        deadline, printed, code = time.monotonic() + _PATIENCE, b"", None
        while code is None:
            assert time.monotonic() < deadline, f"the block has not ended: {printed!r}"
            code = exit_code()
            while select.select([self.screen], [], [], 0.02)[0]:
                printed += os.read(self.screen, 65536)
        return Outcome(code, _as_seen(printed), _as_seen(self.new_errors.read()))


def _end_session(process):
    """Ends what a block has left in the background, too."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _as_seen(printed):
    """Without colours, and without what a carriage return has written over."""
    lines = _ESCAPE.sub("", printed.decode(errors="replace")).split("\n")
    return "\n".join(line.rstrip("\r").rpartition("\r")[2].rstrip() for line in lines)
