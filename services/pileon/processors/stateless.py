"""What the processors that keep no state have in common."""

from pileon.processors.protocol import Output


class Stateless:
    def __init__(self) -> None:
        self._output = Output()

    def restore(self, key: bytes, value: bytes | None) -> None:
        """There is nothing to restore."""

    def drain(self) -> Output:
        output, self._output = self._output, Output()
        return output
