"""Runs one job in a process of its own, so that its time and peak memory are its alone."""

import json
import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    answer: object = None


def process(*words):
    """A whole process, from start to exit."""
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        child = subprocess.Popen([str(word) for word in words], stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(max(output.tell() - 100_000, 0))
        printed = output.read().decode(errors="replace")
    if child.returncode:
        raise RuntimeError(f"{words} failed:\n{printed[-3000:]}")
    return Measured(
        seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), printed
    )


def job(python, module, name, *arguments):
    """A function of `module` that times itself, and so leaves out start-up and imports."""
    whole = process(python, "-m", f"benchmarks.{module}", name, json.dumps(arguments, default=str))
    seconds, answer = json.loads(whole.answer.splitlines()[-1])
    return Measured(seconds, whole.megabytes, answer)


def in_turn(*steps):
    return Measured(
        sum(step.seconds for step in steps), max(step.megabytes for step in steps), steps
    )


class Stopwatch:
    def __enter__(self):
        self._began = time.perf_counter()
        return self

    def __exit__(self, *error):
        self.seconds = time.perf_counter() - self._began


def serve(functions):
    """The other side of `job`. A function returns its seconds, or those and an answer."""
    result = functions[sys.argv[1]](*json.loads(sys.argv[2]))
    print(json.dumps(result if isinstance(result, tuple) else (result, None)))
