"""x"""

import linkwatch as lw

GRAPH = lw.read_network("ieee14")
