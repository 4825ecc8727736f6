"""Power and water networks. Every record that joins two nodes becomes a link, or is counted in a
note with its reason, or the file is refused.

The tables of PSS/E, EPANET, pandapower and PyPSA are read here, and not by those libraries. They
drop records without a word, refuse files over data that has no bearing on topology, and one of
them imports whatever a file names. The tests compare the two.
"""
