"""The public API, which `ospf_te` hands out."""

from collections.abc import Collection

from ospf_te._errors import InputError as InputError
from ospf_te._errors import OspfTeError as OspfTeError
from ospf_te._errors import UndecidedError as UndecidedError
from ospf_te.network._model import Network as Network
from ospf_te.rollout._order import order_steps
from ospf_te.solve._intent import Hop as Hop
from ospf_te.solve._intent import Intent as Intent
from ospf_te.solve._intent import Keep as Keep
from ospf_te.solve._intent import Limits as Limits
from ospf_te.solve._intent import Path as Path
from ospf_te.solve._intent import Pin as Pin
from ospf_te.solve._plan import Change as Change
from ospf_te.solve._plan import Conflict as Conflict
from ospf_te.solve._plan import PathOutcome as PathOutcome
from ospf_te.solve._plan import Plan as Plan
from ospf_te.solve._planner import plan as plan
from ospf_te.solve._planner import repair as repair
from ospf_te.sources._files import FilePath
from ospf_te.sources._load import load_sources
from ospf_te.sources._paths_file import load_paths as load_paths


def load_network(*sources: FilePath, processes: Collection[str] = ()) -> Network:
    """One network from captures, `show` output and network files. Raises `InputError`.

    `processes` chooses among the OSPF processes or VRFs of a dump that has several.
    """
    return load_sources(sources, processes)


def rollout_steps(result: Plan) -> list[dict[str, int]]:
    """A plan as loop-free steps, each a new cost by link id, safe in any order of arrival."""
    links = result.network.links_by_interface
    return [
        {link.id: cost for interface, cost in step.items() for link in links[interface]}
        for step in order_steps(result.network, result.costs)
    ]
