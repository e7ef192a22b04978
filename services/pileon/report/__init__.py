"""Self-contained HTML pages for a plan and for a simulation."""

from pileon.report.plans import plan_report
from pileon.report.simulations import simulation_report

__all__ = ["plan_report", "simulation_report"]
