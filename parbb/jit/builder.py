"""The child process that builds object files. It ends when its parent does, however that ends."""

import gc
import os
import pickle
import threading
from importlib import import_module
from queue import SimpleQueue
from typing import BinaryIO

from parbb.jit.kernel import Kernel


def serve() -> None:
    """Answer each request on standard input. After any error the parent compiles for itself."""
    gc.set_threshold(200_000, 50, 1000)  # the compiler makes many objects and frees few
    # Libraries may print, and on Windows they hang while another thread reads standard input.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(questions, requests), daemon=True).start()
    from parbb.jit import compiler

    while True:
        name, module, function, options, kind = pickle.loads(requests.get())
        kernel = getattr(import_module(module), function)
        if not isinstance(kernel, Kernel):
            kernel = Kernel(kernel, options)
        if kernel.file_name(kind) != name:
            raise RuntimeError(f"{module} has changed since the parent process imported it")
        pickle.dump(compiler.object_file(kernel, kind), answers)
        answers.flush()


def _listen(questions: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    try:
        while True:
            requests.put(pickle.load(questions))
    finally:
        os._exit(0)
