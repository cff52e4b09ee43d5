"""What the command line and the daemon share. Private.

_config     the configuration file's schema
_site       a configuration put to use: the listener, the routers, the executor
_planning   the one planning function
_check      `ospf-te check`
_compiler   gets the optimiser's kernel compiled in the background
_saved      a plan saved with --json, read back
"""
