"""The fast solver in plain numpy and double precision, from the equations of docs/method.md."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, special

SHRINKS = (1, 1, 2, 4)
LEVELS = range(4)


def windows(image, size, stride, pad):
    padded = np.pad(image, ((pad, pad), (pad, pad), (0, 0)))
    return sliding_window_view(padded, (size, size), (0, 1))[::stride, ::stride]


def correlate(image, bank, stride=1):
    size = bank.shape[1]
    return np.tensordot(windows(image, size, stride, size // 2), bank, ((3, 4, 2), (1, 2, 3)))


def analyse(image, banks):
    rows, columns, channels = image.shape
    return [
        correlate(
            image.reshape(rows // n, n, columns // n, n, channels).mean((1, 3)),
            bank,
            bank.shape[1] // 2,
        )
        for bank, n in zip(banks, SHRINKS, strict=True)
    ]


def place(maps, atoms):
    step = atoms.shape[1] // 2
    image = np.zeros([(n + 1) * step for n in maps.shape[:2]], np.result_type(maps, atoms))
    for y, x in np.ndindex(maps.shape[:2]):
        image[y * step : (y + 2) * step, x * step : (x + 2) * step] += atoms.T.dot(maps[y, x]).T
    return image[step:-step, step:-step]


def enlarged(image, factor=2):
    options = {"zoom": factor, "order": 1, "mode": "nearest", "grid_mode": True}
    # scipy ignores grid_mode on complex input.
    return ndimage.zoom(image.real, **options) + 1j * ndimage.zoom(image.imag, **options)


def synthesise(maps, banks):
    parts = [place(x, as_complex(bank)) for x, bank in zip(maps, banks, strict=True)]
    return parts[0] + parts[1] + enlarged(parts[2] + enlarged(parts[3]))


def as_complex(bank):
    return bank[..., 0] + 1j * bank[..., 1]


def mean3(maps):
    return windows(maps, 3, 1, 1).mean((3, 4))


def wrap(angle):
    return np.angle(np.exp(1j * angle))


def each(weights, name):
    return [weights[f"{name}.{level}"].astype(float) for level in LEVELS]


def reweight(weights, step, inputs, state):
    def layer(name, level, maps, stride=1):
        bias = weights.get(f"{step}.{name}_bias.{level}", 0)
        return correlate(maps, weights[f"{step}.{name}.{level}"], stride) + bias

    hidden = []
    for level in LEVELS:
        down = layer("down", level, hidden[-1], 2) if level else 0
        hidden.append(np.maximum(state[level] + layer("enter", level, inputs[level]) + down, 0))
    for level in reversed(LEVELS):
        if level < 3:
            up = layer("up", level + 1, hidden[level + 1])
            zoom = np.divide(hidden[level].shape, up.shape)
            hidden[level] = hidden[level] + ndimage.zoom(up, zoom, order=1, mode="nearest")
        hidden[level] = hidden[level] + np.maximum(layer("mix", level, hidden[level]), 0)
    return [layer("leave", level, hidden[level]) for level in LEVELS], hidden


def first_pass(weights, s):
    atoms = each(weights, "atoms")
    pull, carry = weights["dual"]
    y = u = state = [0] * 4
    for step in ("code0", "code1"):
        b = [y[i] - pull * u[i] for i in LEVELS]
        misfit = s if step == "code0" else (s - synthesise(b, atoms)) * (s != 0)
        filters = [as_complex(bank).conj()[..., None] for bank in each(weights, f"{step}.analysis")]
        x = analyse(misfit[..., None], filters)
        v = [x[i] + b[i] + carry * u[i] for i in LEVELS]
        v = [v[i] + weights.get(f"{step}.mu.{i}", 0) * (mean3(v[i]) - v[i]) for i in LEVELS]
        energy = [abs(maps) ** 2 + 1e-4 for maps in v]
        level = [np.log(mean3(e)) / 2 for e in energy]
        offset, state = reweight(weights, step, level, state)
        y = []
        for i in LEVELS:
            threshold = np.exp(np.minimum(offset[i] - weights[f"{step}.own.{i}"] * level[i], 8))
            y.append(v[i] * np.maximum(1 - threshold / np.sqrt(energy[i]), 0))
        y[3][..., 0] = v[3][..., 0]
        u = [v[i] - y[i] for i in LEVELS]
    return synthesise(y, atoms), state


def difference(phase, valid, order, axis):
    """Wrapped differences of valid pixels, padded back to the image's shape."""
    whole = sliding_window_view(valid, order + 1, axis).all(-1)
    pad = [(0, 0), (0, 0)]
    pad[axis] = (order - 1, 1)
    return np.pad(wrap(np.diff(phase, order, axis)) * whole, pad)


def detrended(phase, first_phase, valid, axis, share):
    """The slopes of `phase`, less the mean of those of the first pass over 3 x 3 cells."""

    def around(image):
        cells = image.reshape(len(image) // 8, 8, -1, 8).sum((1, 3))
        return ndimage.convolve(cells, np.ones((3, 3)), mode="constant")

    known = valid & np.roll(valid, -1, axis)
    np.moveaxis(known, axis, 0)[-1] = False
    mean = around(difference(first_phase, valid, 1, axis)) / np.maximum(around(1.0 * known), 1)
    return difference(phase, valid, 1, axis) - share * known * enlarged(mean, 8).real


def over_voids(weights, state, s, restored):
    valid = np.pad(s[::4, ::4] != 0, (0, 1))

    def mean(cells, side):
        total, count = (windows(x[..., None], side, 1, side // 2) for x in (cells * valid, valid))
        return total.sum((2, 3, 4)) / np.maximum(count.sum((2, 3, 4)), 1)

    odds = mean(state[1] @ weights["void"][0] + weights["void_bias"], 3)
    area = mean(np.interp(odds, (-0.5, 0.5), (0, 1)), 19)
    wide = np.interp(ndimage.maximum_filter(area, 17), (0.75, 0.9), (0, 1))
    firm = np.interp(ndimage.maximum_filter(odds, 3), (4, 5), (0, 1))
    void = np.interp(odds + 4 * np.maximum(area - 0.5, 0), (-0.5, 0.5), (0, 1))
    cells = void * np.maximum(wide, firm)
    share = ndimage.map_coordinates(cells, (np.indices(s.shape) + 0.5) / 4, order=1)
    taper = np.array([1, 2, 3, 4, 3, 2, 1])
    local = ndimage.convolve(s, np.outer(taper, taper), mode="constant") - 16 * s
    return (1 - share) * restored + share * abs(restored) * np.exp(1j * np.angle(local))


def pixel_step(weights, image, finest):
    """The log-odds of the share given back, the error bar, and a last turn of the phase."""

    def layer(name, maps):
        bias = weights.get(f"pixel.{name}_bias.0", 0)
        return correlate(maps, weights[f"pixel.{name}.0"].astype(float)) + bias

    up = layer("up", finest)
    zoom = np.divide(np.add(image.shape[:2], 1), up.shape[:2])
    context = ndimage.zoom(up, (*zoom, 1), order=1, mode="nearest")[:-1, :-1]
    hidden = np.maximum(layer("enter", image) + context, 0)
    out = layer("leave", np.maximum(hidden + layer("mix", hidden), 0))
    odds, logit = (out[..., i] + place(finest, weights["blend"][..., i]) for i in (0, 1))
    return odds, 1.9 * special.expit(logit), out[..., 2] / 4


def restore(weights, normalised):
    """The restored block and its error bars, which formats 1 and 2 lack."""
    current = "pixel.enter.0" in weights
    rows, columns = normalised.shape
    s = np.pad(normalised.astype(complex), ((0, -rows % 32), (0, -columns % 32)))
    valid = s != 0
    z, state = first_pass(weights, s)
    phase, level = np.angle(z), np.sqrt(abs(z) ** 2 + 1e-6)
    rough = np.log(0.01 + sum(abs(difference(np.angle(s), valid, 2, axis)) for axis in (0, 1))) / 4
    state = [0, *state[:3]]
    bright = -np.log(1.0002 - abs(s) ** 2 / 16) / 4 * current

    def channels(phase):
        r = s * np.exp(-1j * phase)
        detrend = weights.get("detrend", 1)
        slopes = [2 * detrended(phase, np.angle(z), valid, axis, detrend) for axis in (1, 0)]
        image = [r.real - level, r.imag, np.angle(r) / 2, *slopes, level, bright, rough]
        return np.where(valid[..., None], np.stack(image, -1), (0, 0, 0, 0, 0, 0, -1, 0))

    for step in ("detail0", "detail1"):
        maps = analyse(channels(phase), each(weights, f"{step}.analysis"))
        outputs, state = reweight(weights, step, maps, state)
        for i in LEVELS:
            gate, shift = np.split(outputs[i], 2, -1)
            w = maps[i] * special.expit(gate) + shift
            maps[i] = np.sign(w) * np.maximum(abs(w) - weights["detail_threshold"], 0)
        phase = phase + np.angle(1 + synthesise(maps, each(weights, f"{step}.atoms")))
    if current:
        odds, std, turn = pixel_step(weights, channels(phase), state[0])
        phase = phase + turn
    else:
        odds = place(state[0], weights["blend"][..., 0])
    restored = level * np.exp(1j * (phase + special.expit(odds - 3) * wrap(np.angle(s) - phase)))
    if current:
        return restored[:rows, :columns], std[:rows, :columns]
    return over_voids(weights, state, s, restored)[:rows, :columns], None
