"""Redraw the maps and embeddings that the manual shows."""

from pathlib import Path

import dwave_scp as scp
from dwave_scp import cli
from dwave_scp.plotting.canvas import save, subplots

ROOT = Path(__file__).parents[1]


def main():
    images = ROOT / "docs" / "images"
    save(
        scp.plot_embedding(scp.biclique_embedding(7, 10), scp.read_topology("chimera:3,2")),
        images / "biclique.png",
    )
    save(
        scp.plot_embedding(scp.or_chain_embedding(10), scp.read_topology("chimera:5,2")),
        images / "or_chain.png",
    )
    bqm = scp.build_bqm(scp.read_instance(ROOT / "examples" / "paper.csv"), "paper")
    chip, axes = scp.read_topology("chimera:4"), subplots(10, 6.5, ncols=2)
    for ax, layout in zip(axes, ("paper", "structured"), strict=True):
        scp.plot_embedding(scp.find_embedding(bqm, chip, layout, seed=1), chip, ax)
        ax.set_title(f"The {layout} layout: {ax.get_title()}", fontsize=10)
    save(axes[0], images / "example.png")
    tables = ROOT / "examples" / "stations.csv", ROOT / "examples" / "villages.csv"
    command = f"solve {tables[0]} --customers {tables[1]} --within 6 --demand 2 --seed 1"
    cli.main([*command.split(), "--plot", str(images / "map.png")])
    cli.main([*command.split(), "--budget", "4", "--plot", str(images / "budget.png")])


if __name__ == "__main__":
    main()
