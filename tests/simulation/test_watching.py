"""`--watch` as a user runs it: a process that serves the page."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.cli.commands import pileon

SMALL = ("--hours", 0.1, "--stations", 2, "--racks", 40, "--skus", 100, "--backlog", 40)


@contextmanager
def watching(*words):
    command = [sys.executable, "-m", "pileon", *map(str, words), "--watch", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            lines = (re.search(r"http://127\S+", line) for line in process.stderr)
            yield process, next(filter(None, lines))[0]
        finally:
            process.kill()


def read(address):
    with build_opener(ProxyHandler({})).open(address) as response:
        return response.read().decode()


def test_the_demos_floor_moves_until_ctrl_c():
    with watching("demo") as (process, address):
        assert "<title>Pileon floor" in read(address.partition("/sites")[0])
        visits = set()
        while len(visits) < 2:
            time.sleep(0.2)
            try:
                visits.add(json.loads(read(f"{address}/live"))["rates"]["visits"])
            except OSError as error:
                assert getattr(error, "code", None) in (404, 503), "not just starting up"
        assert json.loads(read(address.replace("floor", "orders/o1")))["order_id"] == "o1"
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (0, "")


def test_watching_does_not_change_the_figures():
    words = ("simulate", *SMALL, "--policy", "pileon", "--no-finish", "--json")
    watched = pileon(*words, "--watch", "--port", 0, "--speed", 10_000)
    assert watched.stdout == pileon(*words).stdout


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = pileon("simulate", *SMALL, "--watch", "--port", port, status=2)
    assert f"cannot listen on port {port}" in result.stderr


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (("demo", "--port", 1), "--port needs --watch"),
        (("demo", "--watch", "--report", "a.html"), "makes no --report"),
        (("simulate", "--watch", "--kafka", "127.0.0.1:1"), "/sites/SITE/floor"),
        (("simulate", "--watch", "--policy", "fcfs"), "only the pileon policy"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(words, advice):
    assert advice in pileon(*words, status=2).stderr
