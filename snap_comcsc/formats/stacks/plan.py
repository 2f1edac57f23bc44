"""How a filtered stack is written: each product by its own format's plan, all as one output."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.errors import ComcscError
from ...filtering.layers import LAYERS
from ...filtering.stacks.options import STACK_LAYERS
from .. import format_of, naming, plan_output
from ..content.derived import write_derived
from ..conversion.plan import Files
from ..endings import writer_of
from ..pairs import Pair
from ..planes import RawPlane
from ..product import Plan, Product, Request, staged_name
from ..sidecars import GDAL_CACHES
from . import coherence, cubes
from .stack import Channel, Stack

_STD = replace(LAYERS["std"], description=STACK_LAYERS["std"].description)


@dataclass(frozen=True)
class Targets:
    """Where the pixels of one channel go, date by date. `std` is empty if it is not wanted."""

    dates: Sequence[Pair]
    std: Sequence[RawPlane]
    coherence: RawPlane


@dataclass(frozen=True)
class StackPlan:
    """All names are from the folder of the main output."""

    whole: Plan
    targets: Sequence[Targets]  # for each channel
    names: Sequence[Sequence[str]]  # for each product
    coherence: Sequence[str]  # the band, array or file of each channel


@dataclass(frozen=True)
class _Request(Request):
    """Products that are published together each need a `folder` for their scratch files."""

    staging: Path = Path()

    def staged(self, name: str) -> Path:
        return self.staging / staged_name(name)


def main_output(stack: Stack, folder: Path) -> Path:
    """The file that makes a list of dates look whole."""
    name = stack.channels[0].coherence_name
    return folder / (name + coherence.suffix_for(stack.products[0].path))


def plan_stack(
    stack: Stack,
    main: Path,
    destinations: Sequence[Path],
    staging: Path,
    with_std: bool,
    parameters: Mapping[str, str],
) -> StackPlan:
    """`destinations` are those of the products, in the folder of `main` or below it."""
    first, is_list = stack.products[0], len(stack.products) > 1
    has_bands = not is_list and format_of(first.path).name == "BEAM-DIMAP"
    added = [coherence.snap_band(c.coherence_name) for c in stack.channels if has_bands]
    places = [path.parent.relative_to(main.parent).as_posix() for path in destinations]
    requests = [
        _Request(
            destination,
            staging / f"{number}.scratch",
            [_STD] * with_std,
            parameters,
            of_stack=True,
            added_bands=added,
            staging=staging / place,
        )
        for number, (destination, place) in enumerate(zip(destinations, places, strict=True))
    ]
    plans = list(map(_product_plan, stack.products, requests))
    targets, extras = [], []
    for number, channel in enumerate(stack.channels):
        if has_bands:
            plane, files = plans[0].layers[channel.coherence_name][0], Files([], lambda: None)
        else:
            shape = stack.pairs(channel)[0].shape
            plane = RawPlane.packed(staging / f"{number}.coherence.raw", "f4", shape)
            files = _coherence_files(stack, channel, plane, Request(main, staging, (), {}))
        targets.append(_targets(stack, channel, plans, plane))
        extras.append(files)

    def start() -> None:
        for request, plan in zip(requests, plans, strict=True):
            request.staging.mkdir(parents=True, exist_ok=True)
            plan.start()

    def finish() -> None:
        for product, plan in zip(stack.products, plans, strict=True):
            with naming(product.path):
                write_derived(product, plan.targets, plan.derived)
                plan.finish()
        for files in extras:
            files.write()

    names = [_under(place, plan.names) for place, plan in zip(places, plans, strict=True)]
    beside = [name for files in extras for name in files.names]
    published = [*(name for each in names for name in each), *beside]
    _check_distinct(published)
    stale = [n for place, p in zip(places, plans, strict=True) for n in _under(place, p.stale)]
    whole = Plan(
        sorted(published, key=lambda name: name != main.name),
        [target for plan in plans for target in plan.targets],
        {
            "std": [plane for each in targets for plane in each.std],
            "temporal_coherence": [each.coherence for each in targets],
        },
        finish,
        sum(plan.finish_bytes for plan in plans) + sum(each.coherence.end for each in targets),
        start,
        [*stale, *(name + cache for name in beside for cache in GDAL_CACHES)],
        {f"{n}/{name}": p for n, plan in enumerate(plans) for name, p in plan.derived.items()},
    )
    labels = [
        files.names[0] if files.names else channel.coherence_name
        for files, channel in zip(extras, stack.channels, strict=True)
    ]
    return StackPlan(whole, targets, names, labels)


def _product_plan(product: Product, request: Request) -> Plan:
    with naming(product.path):
        if writer_of(product.path, request.destination.name):
            raise ComcscError(
                "a stack keeps its format, since another would lose its dates; name the output "
                f"{request.destination.stem}{product.path.suffix}"
            )
        return plan_output(product, request)


def _coherence_files(stack: Stack, channel: Channel, plane: RawPlane, request: Request) -> Files:
    name, main = channel.coherence_name, request.destination
    product, pair = stack.products[channel.images[0].product], stack.pairs(channel)[0]
    if len(stack.products) == 1:
        if cubes.holds_more_arrays(product.path):
            return coherence.in_cube(product, pair, name, plane, request)
        beside = main.with_name(f"{main.stem}.{name}{coherence.suffix_for(product.path)}")
        request = replace(request, destination=beside)
    return coherence.in_file(product, pair, name, plane, request)


def _targets(stack: Stack, channel: Channel, plans: Sequence[Plan], plane: RawPlane) -> Targets:
    places = [
        (plans[image.product], list(stack.products[image.product].pairs).index(image.pair))
        for image in channel.images
    ]
    std = [plan.layers[_STD.name][at] for plan, at in places if _STD.name in plan.layers]
    return Targets([plan.targets[at] for plan, at in places], std, plane)


def _under(place: str, names: Sequence[str]) -> list[str]:
    return [posixpath.normpath(f"{place}/{name}") for name in names]


def _check_distinct(names: Sequence[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name.casefold() in seen:
            raise ComcscError(
                f"two files of the output would be called {name}; give only the dates as inputs, "
                "each with a name of its own"
            )
        seen.add(name.casefold())
