"""A thin double of the Java objects that the Python operator meets, and of its Java front."""

import itertools
import logging
from types import SimpleNamespace

import numpy as np

_TYPES = {"int16": 11, "uint16": 21, "float32": 30, "float64": 31}


class Bean:
    """Answers `getX()`, `isX()` and `setX(value)` from its attribute `X`."""

    def __init__(self, **values):
        vars(self).update(values)

    def __getattr__(self, name):
        if name.startswith("set"):
            return lambda value: setattr(self, name[3:], value)
        key = name.removeprefix("get").removeprefix("is")
        if key == name or key not in vars(self):
            raise AttributeError(name)
        return lambda: vars(self)[key]


def band(name, unit, samples, kind="Band", **values):
    described = {
        "Name": name,
        "Unit": unit,
        "Class": Bean(SimpleName=kind),
        "DataType": _TYPES[samples.dtype.name],
        "RasterHeight": samples.shape[0],
        "RasterWidth": samples.shape[1],
        "NoDataValue": 0.0,
        "NoDataValueUsed": False,
        "ScalingFactor": 1.0,
        "ScalingOffset": 0.0,
        "Log10Scaled": False,
        "ValidPixelExpression": None,
    }
    return Bean(samples=samples, **described | values)


def pair(name, ifg, **values):
    return [
        band(f"i_{name}", "real", ifg.real.copy(), **values),
        band(f"q_{name}", "imaginary", ifg.imag.copy(), **values),
    ]


class Element:
    """Metadata, from nested dictionaries."""

    def __init__(self, content):
        self.content = content

    def getElement(self, name):
        return Element(self.content[name]) if name in self.content else None

    def getElements(self):
        return [Element(child) for child in self.content.values()]

    def getAttribute(self, name):
        if name not in self.content:
            return None
        return Bean(Data=Bean(ElemString=str(self.content[name])))


class Product(Bean):
    def __init__(self, name, kind, width, height):
        super().__init__(Name=name, ProductType=kind, Bands=[], QuicklookBandName=None)
        self.SceneRasterWidth, self.SceneRasterHeight = width, height

    def addBand(self, new, data_type=None):
        if data_type is not None:
            shape = self.SceneRasterHeight, self.SceneRasterWidth
            new = band(new, None, np.full(shape, 777, np.float32), computed=True)
        assert not self.containsBand(new.Name), "SNAP refuses a repeated name"
        self.Bands.append(new)
        return new

    def getBand(self, name):
        return next((band for band in self.Bands if band.Name == name), None)

    def containsBand(self, name):
        return self.getBand(name) is not None

    def isCompatibleBandArithmeticExpression(self, expression):
        return self.containsBand(expression.split()[0])

    def setPreferredTileSize(self, width, height):
        assert type(width) is type(height) is int, "jpy refuses numpy integers"
        self.tile = height, width


def product(bands, metadata=None):
    height, width = bands[0].samples.shape
    result = Product("scene", "SLC", width, height)
    result.Bands, result.MetadataRoot = bands, Element(metadata or {})
    return result


def bursts(lines, count, first_line=0):
    """The metadata of a Sentinel-1 product in bursts."""
    timing = {"swathTiming": {"linesPerBurst": lines, "burstList": {"count": count}}}
    return {
        "Original_Product_Metadata": {"annotation": {"iw1.xml": {"product": timing}}},
        "Abstracted_Metadata": {"subset_offset_y": first_line},
    }


def _product_data(array):
    assert array.dtype == np.float32 and array.ndim == 1 and array.flags.c_contiguous
    return array


class JavaList(list):
    add, get, size = list.append, list.__getitem__, list.__len__


class JavaMap(dict):
    put, containsKey = dict.__setitem__, dict.__contains__


_CLASSES = {
    "ArrayList": JavaList,
    "Product": Product,
    "ProductData": SimpleNamespace(createInstance=_product_data),
    "ProductUtils": SimpleNamespace(
        copyBand=lambda name, source, target, image: target.addBand(source.getBand(name)),
        copyVirtualBand=lambda target, band, name: target.addBand(band),
        copyProductNodes=lambda source, target: target.setMetadataRoot(source.MetadataRoot),
    ),
    "VirtualBand": lambda name, data_type, width, height, expression: band(
        name, None, np.empty((height, width), np.float32), "VirtualBand", Expression=expression
    ),
}
jpy = SimpleNamespace(get_type=lambda name: _CLASSES[name.rpartition(".")[2]])


class Context(Bean):
    def __init__(self, source, parameters):
        logger = Bean(fine=logging.debug, warning=logging.warning)
        super().__init__(SourceProduct=source, Logger=logger)
        self.parameters = {"method": "comcsc-gr", "tasks": JavaList()} | parameters

    def getParameter(self, name):
        return self.parameters.get(name)

    def setParameter(self, name, value):
        self.parameters[name] = value


def _tile(samples, top, left, height, width):
    top, left, bottom, right = max(top, 0), max(left, 0), top + height, left + width
    view = samples[top:bottom, left:right]
    # Java has no unsigned arrays.
    elements = view.copy().view(view.dtype.str.replace("u", "i")).ravel()
    return Bean(
        Rectangle=SimpleNamespace(y=top, x=left, height=view.shape[0], width=view.shape[1]),
        RawSamples=Bean(Elems=elements),
    )


def _pieces(samples, top, left, height, width):
    """A Java list of tiles that cover the area, cut at a source tiling unlike ours."""
    rows = range(max(top, 0), min(top + height, len(samples)), 23)
    return JavaList(_tile(samples, row, left, min(23, top + height - row), width) for row in rows)


def _mask(source, expression, *area):
    """The double knows one kind of expression: `BAND > NUMBER`."""
    name, _, limit = expression.split()
    tile = _tile((source.getBand(name).samples > float(limit)).astype(np.uint8) * 255, *area)
    return JavaList([tile.Rectangle, tile.RawSamples.Elems])


def _tasks_of_old_front(source, target):
    """Release 8505642 computed all bands in one call."""
    computed = [band for band in target.Bands if "computed" in vars(band)]
    return [(list(filter(None, (source.getBand(band.Name) for band in computed))), computed)]


def run(source, in_order=False, **parameters):
    """Drive the operator as PythonOp.java does, by default last tile first; return the target."""
    from snap_comcsc.plugin.operator import FilterOperator

    operator, context = FilterOperator(), Context(source, parameters)
    operator.initialize(context)
    operator.doExecute(None)
    target, halo = context.TargetProduct, int(context.parameters["halo"])
    margins = halo + int(context.parameters.get("haloAfter", halo))
    height, width = target.tile
    tops, lefts = (
        range(0, target.SceneRasterHeight, height),
        range(0, target.SceneRasterWidth, width),
    )
    is_old = context.parameters["tasks"] is None
    tasks = _tasks_of_old_front(source, target) if is_old else context.parameters["tasks"]
    order = slice(None) if in_order else slice(None, None, -1)
    jobs = itertools.product(tops[order], lefts[order], enumerate(tasks))
    for top, left, (number, (sources, computed)) in jobs:
        grown = top - halo, left - halo, height + margins, width + margins
        exchange = JavaMap({band: _pieces(band.samples, *grown) for band in sources})
        for expression in filter(None, (band.ValidPixelExpression for band in sources)):
            exchange[expression] = _mask(source, expression, *grown)
        area = _tile(computed[0].samples, top, left, height, width).Rectangle
        if not is_old:
            operator.computeTileStack(context, JavaMap(exchange, start=number), area)
            exchange = JavaMap(finish=number)
        inputs = set(exchange)
        operator.computeTileStack(context, exchange, area)
        assert set(exchange) - inputs == set(computed)
        for band in computed:
            band.samples[top : top + height, left : left + width].flat = exchange[band]
            assert exchange[band].size == area.height * area.width
    operator.dispose(context)
    return target
