"""ComCSC-Stack beside SNAP 14's PhaseLinking, in a real gpt and on the same simulated stacks.

    python benchmarks/gpt_stacks.py [--snap-home DIR] [--size 128] [--kinds fields town pit]

PhaseLinking runs at its defaults, and then tuned on each stack with the truth in hand: first its
window and estimator, then its choice of similar pixels and its bias correction.
"""

import argparse
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
from gpt import gpt, temporary_plugin

from snap_comcsc.evaluation.simulate_stack import KINDS, SimulatedStack, simulate_stack
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.dimap.parts import add_metadata
from snap_comcsc.formats.headers.markup import add
from snap_comcsc.plugin.setup.locations import Snap

SEED, DATES = 1000, 12
BORDER = 10  # pixels, which the widest window would cross
LINK_ALL = {"tempCohMin": 0, "shpMin": DATES, "shpAlpha": 0.001}
WINDOWS = [
    LINK_ALL | {"windowAzimuth": side, "windowRange": side, "estimator": estimator}
    for side in (5, 7, 11, 15, 21)
    for estimator in ("EVD", "EMI")
]
REFINEMENTS = [
    *({"shpTest": test, "shpAlpha": 0.05} for test in ("KS", "AD", "TLog")),
    {"coherenceBiasCorrection": "true"},
]


def write_stack(path: Path, stack: SimulatedStack) -> None:
    """With the least metadata by which PhaseLinking finds the dates."""
    days = [date(2020, 1, 3) + timedelta(int(day)) for day in stack.days]
    names = [f"VV_{f'sec{n}' if n else 'ref'}_{day:%d%b%Y}" for n, day in enumerate(days)]
    create_dimap(path, dict(zip(names, stack.slcs, strict=True)))
    header = ElementTree.parse(path)
    root, bands = header.find(".//MDElem"), [f"i_{name} q_{name}" for name in names]
    others = add_metadata(root, "Secondary_Metadata", {"Reference_bands": bands[0]})
    elements = [root.find("MDElem[@name='Abstracted_Metadata']")]
    elements += [add_metadata(others, b.split()[0], {"Secondary_bands": b}) for b in bands[1:]]
    for element, day in zip(elements, days, strict=True):
        time = f"{day:%d-%b-%Y} 12:00:00.000000".upper()
        add(element, "MDATTR", time, name="first_line_time", type="utc")
    header.write(path)


def errors(
    snap: Snap, source: Path, stack: SimulatedStack, operator: str, settings: Sequence[Mapping]
) -> list[float]:
    """The RMS error of the later dates against the first, for each setting, from one graph."""
    graph = ElementTree.Element("graph", id="Graph")
    add(graph, "version", "1.0")

    def node(name: str, operator: str, source: str | None, parameters: Mapping) -> None:
        element = add(graph, "node", id=name)
        add(element, "operator", operator)
        if source:
            add(add(element, "sources"), "sourceProduct", refid=source)
        values = add(element, "parameters")
        for key, value in parameters.items():
            add(values, key, value)

    with TemporaryDirectory(dir=source.parent) as folder:
        outputs = [Path(folder, f"{number}.dim") for number in range(len(settings))]
        node("Read", "Read", None, {"file": source})
        for output, setting in zip(outputs, settings, strict=True):
            node(f"Filter{output.stem}", operator, "Read", setting)
            node(f"Write{output.stem}", "Write", f"Filter{output.stem}", {"file": output})
        ElementTree.ElementTree(graph).write(Path(folder, "graph.xml"))
        gpt(snap, Path(folder, "graph.xml"))
        return [error(output, stack) for output in outputs]


def error(product: Path, stack: SimulatedStack) -> float:
    names = [name.text for name in ElementTree.parse(product).iter("BAND_NAME")]
    files = [product.with_suffix(".data") / f"{n}.img" for n in names if n[:2] in ("i_", "q_")]
    parts = np.array([np.fromfile(file, ">f4") for file in files])
    linked = (parts[::2] + 1j * parts[1::2]).reshape(stack.phase.shape)
    wrong = (linked * np.exp(-1j * stack.phase))[:, BORDER:-BORDER, BORDER:-BORDER]
    pairs = wrong[1:] * wrong[0].conj()
    return float(np.sqrt(np.mean(np.angle(pairs[pairs != 0]) ** 2)))


def row(snap: Snap, source: Path, stack: SimulatedStack) -> list[str]:
    write_stack(source, stack)
    [ours] = errors(snap, source, stack, "ComCSC-Stack", [{}])
    settings = [{}, *WINDOWS]
    scores = errors(snap, source, stack, "PhaseLinking", settings)
    refined = [settings[np.argmin(scores)] | change for change in REFINEMENTS]
    scores += errors(snap, source, stack, "PhaseLinking", refined)
    best = (settings + refined)[np.argmin(scores)]
    figures = error(source, stack), scores[0], min(scores), ours
    return [*(f"{figure:.3f}" for figure in figures), ", ".join(f"{k}={best[k]}" for k in best)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--snap-home", type=Path)
    parser.add_argument("--size", type=int, default=128)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=["fields", "town", "pit"])
    arguments = parser.parse_args()
    print("| Stack | Unfiltered | PhaseLinking | PhaseLinking, tuned | ComCSC-Stack | Tuned to |")
    print("|---|--:|--:|--:|--:|---|")
    with temporary_plugin(arguments.snap_home) as (snap, folder):
        for kind in arguments.kinds:
            stack = simulate_stack(kind, (arguments.size,) * 2, DATES, np.random.default_rng(SEED))
            print(
                "|", " | ".join([kind, *row(snap, folder / f"{kind}.dim", stack)]), "|", flush=True
            )


if __name__ == "__main__":
    main()
