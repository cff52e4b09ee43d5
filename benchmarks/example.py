"""The README's picture, drawn from a real plan: python -m benchmarks.example"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.measure import ROOT
from ospf_te import Network, load_network, load_paths, plan

DESIGNATED = {"color": "#0072b2", "linewidth": 4}
EXTRA = {"color": "#e69f00", "linewidth": 4, "linestyle": (0, (2, 1))}
UNUSED = {"color": "#bbbbbb", "linewidth": 1.5}


def draw(panel: Axes, network: Network, styles: dict[str, dict], changed: set[str]) -> None:
    place = {router.id: np.array(router.position) for router in network.routers}
    for link in network.links:
        start, way = place[link.source], place[link.target] - place[link.source]
        if link.id in styles or link.reverse not in styles:
            panel.plot(*np.array([start, start + way]).T, **styles.get(link.id, UNUSED))
        unit = way / np.linalg.norm(way)
        look = {"weight": "bold", "size": 12} if link.id in changed else {"color": "#666666"}
        spot = start + 0.45 * unit + 0.14 * np.array([-unit[1], unit[0]])
        panel.text(*spot, link.cost, ha="center", va="center", **{"size": 9} | look)
    for name, spot in place.items():
        ring = {"boxstyle": "circle", "facecolor": "white"}
        panel.text(*spot, name, ha="center", va="center", size=13, bbox=ring)
    panel.set(aspect="equal", xlim=(-0.3, 4.3), ylim=(-0.3, 2.3))
    panel.axis("off")


if __name__ == "__main__":
    lab = ROOT / "lab"
    result = plan(load_network(lab / "paper.yaml"), load_paths(lab / "paper-paths.yaml"))
    (path,) = (each for each in result.paths if each.name == "b-to-g")
    figure = Figure(figsize=(11, 3.7), layout="constrained")
    sides = (
        ("Before", result.network, path.before, path.paths_before, set()),
        ("After", result.after, path.after, path.paths_after, {c.link for c in result.changes}),
    )
    for panel, (title, network, arcs, count, changed) in zip(
        figure.subplots(1, 2), sides, strict=True
    ):
        styles = {arc.link: DESIGNATED if arc in path.arcs else EXTRA for arc in arcs}
        draw(panel, network, styles, changed)
        panel.set_title(f"{title}: {count} shortest paths from B to G")
    keys = {"the path you named": DESIGNATED, "also shortest": EXTRA}
    lines = [Line2D([], [], label=label, **style) for label, style in keys.items()]
    figure.legend(handles=lines, loc="outside lower center", ncols=2, frameon=False, handlelength=3)
    figure.savefig(ROOT / "docs" / "example.png", dpi=90, bbox_inches="tight")
