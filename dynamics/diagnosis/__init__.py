"""From a log, or from jump orders, to the links that failed.

A log is cleaned (`cleaning`) and averaged into bins (`bins`). Sensors are grouped into `panels`,
each with a `model` of its readings. The `likelihood` of a hypothesis allows for the log's flaws.
`screening` scores every link roughly, `refining` fits the best exactly, `search` decides, and
`report` puts the outcome into words.
"""
