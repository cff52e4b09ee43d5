"""`ospf-te run`: keeps the designated paths true, and never makes an outage worse. Private.

_loop       when to plan and when to push: a pure state machine; start reading here
_decide     what to plan for: fallbacks, priorities, failed links (pure)
_assess     how each path stands right now (pure)
_wishes     the paths and demands in force, from the files and the API
_daemon     the asyncio shell that carries out the loop's commands
_worker     solving, in a process of its own
_api, _guard, _server   the HTTP API, who may call it, and its sockets
_metrics, _log, _systemd
_client     the API as the other commands use it
"""
