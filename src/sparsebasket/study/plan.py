"""Users have copies of an earlier default profile, which imports `command_line` from here."""

from sparsebasket.study import profile as command_line

__all__ = ["command_line"]
