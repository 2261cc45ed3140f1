"""VROOM's plan mode: the vehicles' steps as they are given, with their best times and what they violate."""

from gpuaco.formats.vroom_plans.replies import plan_mode_reply, reply_to_steps

__all__ = ["plan_mode_reply", "reply_to_steps"]
