"""Watch a running network, one sample at a time.

`sampling` puts the readings on an even grid, less a faulty sensor's glitches. `kalman` predicts
them, and leaves innovations that are white while nothing changes. `glr_detector` matches those with
the response to each cause, and `monitor` decides when the evidence is enough for an alarm.
"""
