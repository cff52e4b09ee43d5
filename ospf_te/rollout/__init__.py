"""Getting from today's costs to a plan's, and back. Private.

_order      loop-free steps (pure)
_journal    what was done, written before it is done
_pusher     steps onto routers, each confirmed in the LSDB
_executor   whole rollouts: checks before, undo after a failure, recovery, rollback
"""
