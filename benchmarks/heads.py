"""Dipoles in a realistic head: the forward model beside the sphere, and beside MNE."""

from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from common import main, show, timed
from threadpoolctl import threadpool_limits

import mne_relica as relica

TEMPLATE = files("mne") / "data" / "fsaverage"
SHELLS = {"inner_skull": 1.0, "outer_skull": 1.07, "outer_skin": 1.15}


def three_layers():
    """Return a BEM of the template's inner skull, and two shells of its shape."""
    skull = mne.read_bem_surfaces(str(TEMPLATE / "fsaverage-inner_skull-bem.fif"))[0]
    middle = skull["rr"].mean(axis=0)
    with TemporaryDirectory() as folder:
        (surfaces := Path(folder, "head", "bem")).mkdir(parents=True)
        for name, size in SHELLS.items():
            points = 1000 * (middle + size * (skull["rr"] - middle))
            mne.write_surface(surfaces / f"{name}.surf", points, skull["tris"])
        return mne.make_bem_solution(mne.make_bem_model("head", 3, subjects_dir=folder))


def forward_model():
    """Fit 300 dipoles that lie between the points of a 7 mm grid, on 64 channels."""
    bem, rng = three_layers(), np.random.default_rng(0)
    trans = mne.read_trans(str(TEMPLATE / "fsaverage-trans.fif"))
    info = relica.simulation.simulate_epochs(n_channels=64, rng=0).epochs.info
    grid = mne.setup_volume_source_space(pos=7.0, bem=bem)
    forward = mne.make_forward_solution(info, trans, grid, bem)
    upper = forward["source_rr"][forward["source_rr"][:, 2] > 0.03]
    upper = upper.mean(axis=0) + 0.95 * (
        upper - upper.mean(axis=0)
    )  # clear of the skull
    places = rng.choice(upper, 300, replace=False) + rng.uniform(
        -2.5e-3, 2.5e-3, (300, 3)
    )
    way, ones = rng.normal(size=(300, 3)), np.ones(300)
    way /= np.linalg.norm(way, axis=1, keepdims=True)
    true = mne.Dipole(np.arange(300) / 100, places, ones, way, ones)
    maps = 1e-8 * mne.make_forward_dipole(true, bem, info, trans)[0]["sol"]["data"]
    noisy = maps + 0.1 * maps.std(axis=0) * rng.normal(size=maps.shape)
    rows = []
    with threadpool_limits(1):
        for noise, data in ((0, maps), (0.1, noisy)):
            for name, model in (("sphere", None), ("forward", forward)):
                fit = relica.fit_dipoles(data, info, forward=model)
                error = 1000 * np.linalg.norm(fit[[*"xyz"]] - places, axis=1)
                rows.append(
                    {
                        "noise": noise,
                        "model": name,
                        "median (mm)": np.median(error),
                        "95% (mm)": np.quantile(error, 0.95),
                        "largest (mm)": error.max(),
                        "dipolarity": fit["dipolarity"].median(),
                    }
                )
        show("Error of the position", rows)
        evoked = mne.EvokedArray(noisy[:, :20], info).set_eeg_reference(projection=True)
        cov = mne.make_ad_hoc_cov(info)
        seconds, (theirs, _) = timed(mne.fit_dipole, evoked, cov, bem, trans)
        many = timed(relica.fit_dipoles, np.tile(noisy, 32), info, forward=forward)[0]
    apart = 1000 * np.linalg.norm(fit[[*"xyz"]][:20] - theirs.pos, axis=1)
    row = {"median (mm)": np.median(apart), "largest (mm)": apart.max()}
    row |= {"9,600 maps (s)": many, "ratio a map": (seconds / 20) / (many / 9600)}
    show("Beside mne.fit_dipole, on 20 noisy maps", [row])


if __name__ == "__main__":
    main(forward_model)
