"""The georeferencing of a pair, in whatever format it came."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Sequence
from contextlib import suppress

from ...base.errors import require
from .. import format_of
from ..containers import netcdf, zarr_store
from ..containers.stacks import Variable
from ..content.words import STACK_INDEX
from ..flat import uavsar
from ..hdf5 import read as hdf5
from ..pairs import Pair
from ..product import Product
from . import Georeferencing, headers
from .coordinates import Member, of_array


def georeferencing(product: Product, pair: Pair) -> Georeferencing:
    return _BY_FORMAT[format_of(product.path).name](product, pair)


def _of_netcdf(product: Product, pair: Pair) -> Georeferencing:
    variable = _variable_of(pair, netcdf.variables(product.path, product.options))
    with netcdf.opened(product.path) as dataset:
        stored = dataset[variable.name]

        def member(name: str) -> Member | None:
            group = stored.group()
            while group is not None and name not in group.variables:
                group = group.parent
            return None if group is None else Member(group[name], vars(group[name]))

        rows, columns = (stored.dimensions[axis] for axis in variable.axes)
        return of_array(pair.shape, (rows, columns), variable.attributes, member, variable.flipped)


def _of_zarr(product: Product, pair: Pair) -> Georeferencing:
    zarr, store = require("zarr", "formats"), product.path
    variable = _variable_of(pair, zarr_store.variables(store, product.options))
    found = (file for file in product.files if file.name in (".zarray", "zarr.json"))
    folders = {header.parent.relative_to(store).as_posix(): header.parent for header in found}

    def member(name: str) -> Member | None:
        folder = folders.get(posixpath.join(posixpath.dirname(variable.name), name))
        with suppress(ValueError, KeyError, TypeError):  # it is a group
            if folder:
                array = zarr.open_array(str(folder.absolute()), mode="r")
                return Member(array, dict(array.attrs))
        return None

    array = zarr.open_array(str(folders.get(variable.name, store).absolute()), mode="r")
    names = variable.attributes.get("_ARRAY_DIMENSIONS")
    names = names or getattr(getattr(array, "metadata", None), "dimension_names", None) or ()
    rows, columns = (str(names[a]) if len(names) == array.ndim else "" for a in variable.axes)
    return of_array(pair.shape, (rows, columns), variable.attributes, member)


def _variable_of(pair: Pair, variables: Sequence[Variable]) -> Variable:
    """A GMTSAR grid has one variable, whatever its band is called."""
    name = STACK_INDEX.sub("", pair.bands[0].name)
    return next((variable for variable in variables if variable.name == name), variables[0])


_BY_FORMAT: dict[str, Callable[[Product, Pair], Georeferencing]] = {
    "BEAM-DIMAP": lambda product, _: headers.of_dimap(product.path),
    "flat raster": lambda product, _: headers.of_sidecars(product.files[1:]),
    "GeoTIFF": lambda product, _: headers.of_geotiff(product.path),
    "GMTSAR": _of_netcdf,
    "HDF5": hdf5.georeferencing,
    "LiCSAR": lambda product, _: headers.of_geotiff(product.path),
    "NetCDF": _of_netcdf,
    "NumPy": lambda *_: Georeferencing(),
    "UAVSAR": uavsar.georeferencing,
    "virtual raster": lambda product, _: headers.of_vrt(product.path),
    "Zarr": _of_zarr,
}
