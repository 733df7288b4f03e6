"""`python` and `neural-rst` for the manual's examples, without the seconds that imports take.

`warm.py serve SOCKET` imports the heavy libraries once. `warm.py ask SOCKET PROGRAM ARGUMENT...`
has it fork a process that takes the asker's streams, folder and environment, and runs the command.
"""

import json
import os
import socket
import sys

_HEAVY = [
    "matplotlib.figure",
    "neural_rst.cli",
    "neural_rst.decoding.kernels",
    "neural_rst.entry",
    "neural_rst.parser",
    "neural_rst.training.run",
    "pandas",
    "scipy.stats",
    "torch._dynamo",
    "torch.utils.tensorboard",
    "transformers.models.auto.modeling_auto",
    "transformers.models.auto.tokenization_auto",
    "transformers.models.roberta.modeling_roberta",
]


def ask(address, command):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        socket.send_fds(connection, [b"!"], [0, 1, 2])
        request = {"command": command, "folder": os.getcwd(), "environment": dict(os.environ)}
        connection.sendall(json.dumps(request).encode() + b"\n")
        code = connection.recv(1)
    sys.exit(code[0] if code else 1)


def serve(address):
    import gc
    import signal
    from importlib import import_module

    del sys.path[0]  # This file's folder.
    for name in _HEAVY:
        import_module(name)
    gc.freeze()  # Or each child would copy the memory that its collector visits.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        print("ready", flush=True)
        while True:
            connection, _ = listener.accept()
            if os.fork() == 0:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _answer(connection)
            connection.close()


def _answer(connection):
    import atexit
    import signal
    import threading

    def end_with_asker():
        connection.recv(1)
        os.killpg(0, signal.SIGKILL)

    code = 1
    try:
        os.setpgid(0, 0)
        for number, stream in enumerate(socket.recv_fds(connection, 1, 3)[1]):
            os.dup2(stream, number)
            os.close(stream)
        # Python's own stream objects remember what kind of file they were opened on.
        sys.stdin = sys.__stdin__ = open(0, closefd=False)  # noqa: SIM115
        sys.stdout.reconfigure(line_buffering=True)
        request = json.loads(connection.makefile().readline())
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        threading.Thread(target=end_with_asker, daemon=True).start()
        code = _exit_code(lambda: _run(*request["command"]))
        threading._shutdown()
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        try:
            connection.sendall(bytes([code % 256]))
        finally:
            os._exit(0)


def _exit_code(work):
    import traceback

    try:
        work()
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
            return 1
        return stop.code or 0
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def _run(program, *arguments):
    import runpy

    if program == "neural-rst":
        from neural_rst.cli import main

        sys.argv = [program, *arguments[:1], *_made_tiny("".join(arguments[:1]), arguments[1:])]
        main()
        return

    first, *rest = arguments
    sys.path[:0] = [os.getcwd(), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    if first == "-m":
        sys.argv = [first, *_made_tiny(rest[0].removeprefix("neural_rst."), rest[1:])]
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    elif first in ("-c", "-"):
        code = rest.pop(0) if first == "-c" else sys.stdin.read()
        sys.argv = [first, *rest]
        exec(code, _new_main())
    elif first == "--blocks":
        _run_blocks()
    else:
        sys.argv, sys.path[0] = [first, *rest], os.path.dirname(os.path.abspath(first))
        runpy.run_path(first, run_name="__main__")


def _made_tiny(command, arguments):
    """Training takes one epoch unless the example says otherwise, and the sample for GUM."""
    if command not in ("train", "evaluate"):
        return arguments
    arguments = ["data=sample" if argument == "data=gum" else argument for argument in arguments]
    if command == "train" and not any("trainer.max_epochs" in argument for argument in arguments):
        # Hydra wants all overrides side by side.
        first = next((i for i, argument in enumerate(arguments) if "=" in argument), len(arguments))
        arguments.insert(first, "trainer.max_epochs=1")
    return arguments


def _new_main():
    sys.modules["__main__"] = type(sys)("__main__")
    return vars(sys.modules["__main__"])


def _run_blocks():
    """Standard input is a socket that brings the names of files to run, and takes exit codes."""
    names = _new_main()
    sys.argv = [""]
    with socket.socket(fileno=os.dup(0)) as channel:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for line in channel.makefile():
            with open(line.strip(), encoding="utf-8") as file:
                source = file.read()
            code = _exit_code(lambda: exec(compile(source, file.name, "exec"), names))  # noqa: B023
            sys.stdout.flush()
            channel.sendall(bytes([code % 256]))


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        serve(sys.argv[2])
    else:
        ask(sys.argv[2], sys.argv[3:])
