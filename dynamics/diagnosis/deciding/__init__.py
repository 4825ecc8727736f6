"""Which changes explain a log.

`threshold` is the one rule for comparing explanations. In one view, `screening` proposes changes,
`timing` finds their times, `ranking` puts them in order, and `search` picks the best set. `sweep`
does that for every view, and keeps a `survey` of each. `settings` and `gain` find what the sweep
must be told.
"""
