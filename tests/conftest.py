import shutil
import signal

import pytest
import structlog

TOOL_FIXTURES = {"browser", "find_tool", "install"}
BROKER_TESTS = ("tests/integration/", "tests/load/test_broker.py")


def pytest_configure():
    # A job that a script starts in the background ignores Ctrl-C, and so would its children.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    # The default draws every frame's variables, which holds a service's event loop for seconds.
    *steps, _ = structlog.get_config()["processors"]
    plain = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    structlog.configure(processors=[*steps, plain])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that uses a tool goes to `make test-tools`, so that `make test` needs none.

    `install` counts as one, since under root it may need the system's Python.
    """
    for item in items:
        if TOOL_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.tools)
        if item.nodeid.startswith(BROKER_TESTS):
            item.add_marker(pytest.mark.broker)


@pytest.fixture(scope="session")
def find_tool():
    def find(name, advice):
        return shutil.which(name) or pytest.fail(f"{name} is not on PATH. {advice}", pytrace=False)

    return find
