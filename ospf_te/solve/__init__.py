"""From designated paths to verified costs. Private; no I/O.

What goes in and comes out
    _intent       paths and limits as the operator wrote them
    _plan         the answer
    _planner      the whole job, area by area
    _describe     verified numbers back to names

From names to numbers
    _resolve      hops to arcs
    _limits       pins, ranges, symmetry, kept pairs and drained links
    _select, _loose   routes for loose paths, and the choice among them
    _areas        an intent as one problem for each area
    _problem      one area's numeric problem

The minimal representation
    _minimal      the row-generation loop; start reading here
    _rivals       the rows, and the Dijkstra runs that find them
    _linear, _descent, _integer, _highs   ways to meet the rows
    _verify       the check in integers that every answer passes
    _reference    the paper's algorithm and the one-LP form, for tests and benchmarks

Afterwards
    _gentle, _disturbance   the search for costs that move least else
    _impact       what else moves
    _explain      irreducible causes of conflicts and ties
    _repair       the paper's reduction of a set that cannot be represented
"""
