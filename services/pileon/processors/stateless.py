"""What the processors that keep no state have in common."""

from collections.abc import Sequence

from pileon.processors.protocol import Output, Record


class Stateless:
    def __init__(self) -> None:
        self._output = Output()

    def restore(self, key: bytes, value: bytes | None) -> None:
        """There is nothing to restore."""

    def preview(self, records: Sequence[Record]) -> None:
        """These processors gain nothing by reading records ahead."""

    def drain(self) -> Output:
        output, self._output = self._output, Output()
        return output
