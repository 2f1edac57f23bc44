from pathlib import Path

import numpy as np
import pytest

from snap_comcsc import filter_interferogram
from snap_comcsc.base.settings import Settings
from snap_comcsc.cli import main
from snap_comcsc.solvers.fast import solver as fast
from snap_comcsc.solvers.fast.model import load_model
from snap_comcsc.training.network.simulation import patches

torch = pytest.importorskip("torch", reason="the extra train is not installed")
from snap_comcsc.training.network import fit, forward, soap  # noqa: E402


@pytest.fixture(scope="module")
def stock():
    return patches.make_stock(np.random.default_rng(1))


@pytest.fixture
def quick(monkeypatch, stock):
    monkeypatch.setattr(fit, "_BATCHES", ((32, 1),))
    monkeypatch.setattr(fit, "_STOCK_LIFE", 2)
    monkeypatch.setattr(fit, "_stock", lambda *_: stock)
    monkeypatch.setattr(fit, "_validate", lambda _: 0.0)


def test_patches_are_finite_and_centred_on_their_truth(stock):
    rng = np.random.default_rng(0)
    drawn = [patches.make_patch(rng, stock, 64) for _ in range(200)]
    assert all(np.isfinite(part).all() for patch in drawn for part in vars(patch).values())
    mean = np.mean([p.noisy * np.exp(-1j * p.phase) * p.known for p in drawn])
    assert abs(np.angle(mean)) < 0.01
    assert abs(mean) > 0.3


def test_what_is_trained_is_what_runs(stock):
    network = fast.load_network(Settings())
    weights = {name: torch.tensor(weight) for name, weight in network.model.weights.items()}
    rng, largest = np.random.default_rng(2), []
    for kind in patches.KINDS:
        noisy = patches.make_patch(rng, stock, 64, kind).noisy.astype("c8")
        pairs = torch.view_as_real(torch.tensor(noisy))[None]
        trained = forward.restore(weights, pairs, torch.float32)
        values, std = fast.restore(network, noisy)
        turn = np.angle(values * np.exp(-1j * trained.result[0].numpy()))
        largest.append(np.hypot(turn, std - trained.std[0].numpy())[noisy != 0].max())
    # Beside a residue a slope can lie within rounding of pi, and wrap either way.
    assert sum(worst > 3e-3 for worst in largest) <= 2


def test_the_optimiser_beats_adam_on_an_ill_conditioned_problem():
    generator = torch.Generator().manual_seed(0)
    rotation = torch.linalg.qr(torch.randn(12, 12, generator=generator)).Q
    hessian = rotation @ torch.diag(torch.logspace(-3, 0, 12)) @ rotation.T
    ours = torch.randn(12, 36, generator=generator)
    theirs = ours.clone()
    state, adam = soap.initial_state(ours), torch.optim.Adam([theirs], 0.05)
    for step in range(1, 401):
        soap.update(ours, hessian @ ours, state, 0.05, step)
        theirs.grad = hessian @ theirs
        adam.step()
    assert (ours * (hessian @ ours)).sum() < (theirs * (hessian @ theirs)).sum() / 2


@pytest.mark.usefixtures("quick")
def test_an_interrupted_run_resumes_to_the_same_model(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    assert main(["train", str(tmp_path / "whole.npz"), "--steps", "5"]) == 0
    with pytest.raises(KeyboardInterrupt):
        fit.fit(5, 0, None, tmp_path / "parts.npz.checkpoint", interrupt)
    assert main(["train", str(tmp_path / "parts.npz"), "--steps", "5"]) == 0
    whole, parts = (load_model(tmp_path / name).weights for name in ("whole.npz", "parts.npz"))
    assert all(np.array_equal(whole[name], parts[name]) for name in whole)
    assert whole["blend"].any()
    assert np.float32(1e-30) * np.float32(1e-10) > 0, "subnormals were left switched off"
    assert np.isfinite(
        filter_interferogram(np.ones((9, 9), "c8"), model=tmp_path / "whole.npz")
    ).all()


@pytest.mark.usefixtures("quick")
def test_a_run_goes_on_from_a_model_of_an_older_format(tmp_path):
    start = Path(__file__).parents[1] / "data" / "fast-model-2.npz"
    assert main(["train", str(tmp_path / "new.npz"), "--steps", "4", "--start", str(start)]) == 0
    old, new = load_model(start), load_model(tmp_path / "new.npz")
    assert new.has_pixel_step
    assert old.recipe in new.recipe
    assert abs(new.weights["code0.mix.1"] - old.weights["code0.mix.1"]).max() < 0.01


@pytest.mark.usefixtures("quick")
def test_a_foreign_checkpoint_is_refused(tmp_path, capsys):
    (tmp_path / "model.npz.checkpoint").write_text("something else")
    assert main(["train", str(tmp_path / "model.npz")]) == 1
    assert "no checkpoint" in capsys.readouterr().err
    assert not (tmp_path / "model.npz").exists()
