"""What can fail, as the user states it: one file for each kind.

A kind only names its failures. Which site sees which is worked out twice, apart: for the solvers in
`core/relation/kinds/`, and for the checker in `core/checker/kinds/`.
"""
