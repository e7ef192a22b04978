"""The first home of `pileon_contracts.station`, kept for programs that import it from here."""

from pileon_contracts.station import PickingStation, Take, take_all

__all__ = ["PickingStation", "Take", "take_all"]
