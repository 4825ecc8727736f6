"""From a log to the links and nodes that failed. `inference` runs four stages.

1. Prepare. `readings` cleans the log, and `views` cuts a long one into windows, and a large network
   into panels.
2. Model. `fit` gives the readings of one view a Gaussian likelihood, from the network's `response`,
   a list of innocent `explanations`, and their variance `components`.
3. Decide. In one view, `screening` proposes changes, `onsets` times and ranks them, and `search`
   picks the best set that passes the `thresholds`. `sweep` does that for every view, with the
   `settings` that the log shows.
4. Report. `verdict` and `notes` put that into the log's own terms, as the `result`.
"""
