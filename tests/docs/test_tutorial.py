import os
import signal
import subprocess
import sys
from zipfile import ZipFile

from hatchling.builders.wheel import WheelBuilder

from load.services import environment, fetch
from tests.docs.test_examples import ROOT
from tests.docs.tutorial import commands_of_pileon, pick_an_order

# The dependencies are those of the tests, but Pileon itself must come from the wheel.
FROM_THE_WHEEL = """
import os, pileon, pileon_contracts
from importlib.metadata import distribution
wheel = os.environ["PYTHONPATH"]
assert pileon.__file__.startswith(wheel) and pileon_contracts.__file__.startswith(wheel)
distribution("pileon").entry_points["pileon"].load()()
"""


def test_the_tutorial_leads_from_a_wheel_to_a_picked_order_with_no_broker(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as files:
        files.extractall(installed := tmp_path / "installed")
    command = [sys.executable, "-c", FROM_THE_WHEEL, *commands_of_pileon()[0], "--port", "0"]
    variables = environment({}) | {"PYTHONPATH": os.fspath(installed)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=variables, stdout=subprocess.PIPE, text=True
    ) as sandbox:
        try:
            listening = next(line for line in sandbox.stdout if "listening on" in line)
            port = int(listening.rpartition(":")[2])
            assert '"status":"picked"' in pick_an_order(port)
            for page in ("/v1/sites/berlin/stations/s1/screen", "/sites/berlin/floor"):
                assert fetch(port, page)[0] == 200
            sandbox.send_signal(signal.SIGINT)
            assert sandbox.wait(60) == 0
        finally:
            sandbox.kill()
