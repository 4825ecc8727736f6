"""One small table of links."""

CLEAN = "source,target,weight\nKöln,Bonn,0.5\nBonn,Trier,2\nTrier,Köln,1.25\n"
