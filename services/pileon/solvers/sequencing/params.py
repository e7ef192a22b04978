"""The sequencing solver's parameters: its method, and how it spends time."""

from dataclasses import dataclass

from pileon.model import InputError
from pileon.model.problem import require_whole

METHODS = ("auto", "prsf", "prsf1", "portfolio")


@dataclass(frozen=True, slots=True, kw_only=True)
class SequencingParams:
    method: str = "auto"
    max_revisits: int | None = None
    """How often each face may come back. `None` sets no limit, except for the paper's formulations,
    which then allow no revisit."""
    finish_early: bool = True
    """Whether `auto` goes on to finish orders early, once it knows the number of visits."""

    finishing_share: float = 0.15
    finishing_seconds_per_face: float = 0.02
    """A search that proves nothing leaves the lesser of these two times for finishing early."""
    moves_before_threads: int = 12_000
    """Most solves end within this many moves, sooner than threads would start."""
    small_model_cells: int = 4_000
    """`auto` tries CP-SAT's model beside the beam search if the model is no larger than this."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            known = ", ".join(METHODS)
            raise InputError(f"unknown sequencing method {self.method!r}; choose from {known}")
        if self.max_revisits is not None:
            require_whole(self.max_revisits, "max_revisits")
        elif self.method in ("prsf", "prsf1"):
            object.__setattr__(self, "max_revisits", 0)
