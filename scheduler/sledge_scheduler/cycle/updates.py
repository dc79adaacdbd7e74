"""Brings running shares the image that their class has now."""

from sledge_scheduler.cycle.state import CycleState


def update_shares(state: CycleState) -> None:
    """Records the next share's update, and marks the slices that are behind."""
