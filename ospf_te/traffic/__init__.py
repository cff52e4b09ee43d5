"""Traffic matrices: the loads they cause, and costs that lower them. Private; no I/O.

_loads      ECMP loads, in plain numpy; every reported figure comes from here
_failures   what each single link failure would do
_bound      the multicommodity-flow lower bound, with _first_order
_optimize   the whole job, from a _goal to an ordinary verified plan
_starts     good costs to start from, out of the bound's prices
_search     annealing and the tactical search, each on a _chain of
_kernel     the compiled inner loop
"""
