"""The picture of where a policy stops.

`window` says what is shown, `boundary` finds the region there, and `picture` draws it. Only the
last two need matplotlib, and none needs pandas, so that the command works without the workflow.
"""
