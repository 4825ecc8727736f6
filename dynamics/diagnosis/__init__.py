"""From a log to the links and nodes that failed, in four stages.

`preparing` cleans the readings and cuts a long log into windows, and a large network into panels.
`likelihood` gives the readings of one such view a Gaussian likelihood, under any changes of the
network and one list of innocent explanations. `deciding` adds the changes that pass a likelihood
ratio test, and tests the fit that is left. `reporting` puts that into the log's own terms.
"""
