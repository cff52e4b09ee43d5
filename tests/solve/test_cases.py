"""The solved cases, and the real 591-router mesh."""

import json
from dataclasses import replace

import pytest

from benchmarks.paper import SELECTORS, sample
from benchmarks.paths import detours
from ospf_te import load_network, load_paths, plan
from tests.support import naive

CASES = [
    "paper-figure-1",
    "conflict",
    "forced-ties-1",
    "large-500",
    "detours-1",
    "detours-2",
    "detours-3",
]


def test_no_case_is_forgotten(data):
    assert sorted(CASES) == sorted(folder.name for folder in (data / "cases").iterdir())


@pytest.mark.parametrize("name", CASES)
def test_case(data, name):
    folder = data / "cases" / name
    expected = json.loads((folder / "expected.json").read_text())
    network, intent = load_network(folder / "network.json"), load_paths(folder / "paths.json")
    result = plan(network, intent, quick=name == "large-500")
    assert result.status == expected["status"]
    if result.conflict:
        return
    table, extras = naive.next_hops(network, result.costs), {}
    routes = {path.name: [hop.router for hop in path.hops] for path in intent.paths}
    for path, hops in routes.items():
        ends = hops[0], hops[-1]
        siblings = (other for other in routes.values() if (other[0], other[-1]) == ends)
        designated = {(other[i], other[i + 1]) for other in siblings for i in range(len(other) - 1)}
        actual = {arc[:2] for arc in naive.route_arcs(table, *ends)}
        assert designated <= actual
        if actual - designated:
            extras[path] = sorted(map(list, actual - designated))
    assert extras == expected.get("unavoidable_extra_links", {})
    if naive_figure := expected.get("next_hops_moved_by_least_cost_change"):
        assert naive.moved_next_hops(network, result.costs) <= 0.7 * naive_figure


def test_five_detours_on_the_real_mesh(data):
    network = load_network(data / "lsdb" / "bird_mesh_2023-04-29.txt")
    result = plan(network, detours(network, 5, seed=0), quick=True)
    assert result.status == "perfect"
    table = naive.next_hops(replace(network, prefixes=()), result.costs)
    for path in result.paths:
        assert set(path.before) != set(path.arcs)
        assert naive.route_arcs(table, path.hops[0], path.hops[-1]) == set(path.arcs)


@pytest.mark.parametrize("selector", SELECTORS)
def test_the_papers_experiment_has_fewer_shortest_paths_under_minimal_costs(selector):
    found = sample((selector, 10, 0))
    assert 1 <= found.minimal_paths < found.plain_paths
