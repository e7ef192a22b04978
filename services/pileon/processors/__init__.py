"""Events in, events and state changes out, with no I/O."""

from pileon.processors.allocator import Allocator
from pileon.processors.intake import Intake
from pileon.processors.memory import MemoryRuntime
from pileon.processors.sequencer import Sequencer

__all__ = ["Allocator", "Intake", "MemoryRuntime", "Sequencer"]
