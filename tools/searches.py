"""Remake the table in docs/search.md: python -m tools.searches"""

from typing import Any

from matplotlib.figure import Figure

from tools.pages import DOCS, ROOT, table
from tools.studies import Studies, read, remake

FARM = ROOT / "cases" / "farm.yaml"


def _finer(study: dict[str, Any], rival: str) -> str:
    for pair in study["grid_check"]["comparisons"]:
        if (pair["better"], pair["worse"]) == ("constrained", rival):
            return f"{pair['fine_gain']:+.1f}%: {'holds' if pair['holds'] else 'within grid error'}"
    return ""


def farm(studies: Studies) -> str:
    study = read(studies.run("farm", "place", FARM), "placement")
    layouts = {"`optimise`": study["layouts"]["constrained"], "`sequential`": study["sequential"]}
    layouts |= {
        f"{a['pattern']}, {a['rows']} x {a['columns']}": a["layout"]
        for a in study["standard_arrays"]
    }
    best = study["layouts"]["constrained"]["energy_mwh_per_day"]
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    for axes, (name, layout) in zip(figure.subplots(2, 3).flat, layouts.items(), strict=True):
        axes.fill(*zip(*study["rules"]["footprint"][0][0], strict=True), color="#e3eef5")
        for x, y in layout["turbines"] if layout else ():
            axes.plot([x, x], [y - 10, y + 10], "k", lw=1.5)
        axes.set(
            title=name.strip("`") + ": does not fit" * (not layout),
            aspect="equal",
            xlim=(150, 850),
            ylim=(0, 600),
            xticks=[],
            yticks=[],
        )
    figure.savefig(DOCS / "figures" / "farm.png", dpi=80)
    rows = [
        (
            name + " (breaks the rules)" * bool(layout["broken_rules"]),
            f"{layout['energy_mwh_per_day']:.0f}",
            f"{best / layout['energy_mwh_per_day'] - 1:+.1%}" if name != "`optimise`" else "",
        )
        for name, layout in layouts.items()
        if layout
    ]
    return (
        f"{table(('Layout', 'MWh/day removed', 'Gain of `optimise`'), rows)}\n\nThe study took "
        f"{study['simulations']} simulations. On finer cells the gain over `sequential` is "
        f"{_finer(study, 'sequential')}."
    )


if __name__ == "__main__":
    remake({"search.md": [farm]})
