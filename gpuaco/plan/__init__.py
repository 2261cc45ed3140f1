"""Routes with the checker's verdict: all that a writer or a plot needs."""

from gpuaco.plan.checked import Milestone, Plan
from gpuaco.plan.checking import Report, check
from gpuaco.plan.routes import Route

__all__ = ["Milestone", "Plan", "Report", "Route", "check"]
