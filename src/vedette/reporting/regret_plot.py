"""Cumulative regret, drawn."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from vedette.learning.regret import Regret
from vedette.reporting import palette
from vedette.reporting.words import counted


def regret_figure(curves: Mapping[str, Regret]) -> Figure:
    """A panel for each curve, since their scales differ: the mean and the range over runs."""
    figure = Figure((5.5 * len(curves), 4), layout="constrained")
    for panel, (title, learning) in enumerate(curves.items(), start=1):
        ax = figure.add_subplot(1, len(curves), panel)
        runs, rounds = learning.regrets.shape
        shown = np.unique(np.linspace(0, rounds - 1, 2000).astype(int))
        regrets = learning.regrets[:, shown]
        ax.plot(
            shown + 1,
            regrets.mean(axis=0),
            color=palette.VIEW,
            label=f"mean of {counted(runs, 'run')}",
        )
        if runs > 1:
            ends = regrets.min(axis=0), regrets.max(axis=0)
            ax.fill_between(
                shown + 1, *ends, color=palette.VIEW, alpha=0.15, lw=0, label="their range"
            )
        ax.set(title=title, xlabel="round", ylabel="cumulative regret")
        if np.ptp(ax.get_ylim()) < 1e-6:  # Or rounding noise would fill the panel.
            ax.set_ylim(-1, 1)
        ax.grid(alpha=0.25)
        ax.legend(frameon=False)
    return figure
