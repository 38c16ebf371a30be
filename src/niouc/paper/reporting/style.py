"""One look for every figure. Colours are Okabe and Ito's, and never the only cue."""

import seaborn as sns

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#666666"
WIDTH = 7.2  # inches: a printed page's text

COLOURS = {"niouc": BLUE, "niouc-e": SKY, "calibrated": RED, "naive": GREY, "bootstrap": GREEN}
MARKERS = {"niouc": "s", "niouc-e": "D", "calibrated": "o", "naive": "X", "bootstrap": "^"}
LABELS = {
    "niouc": "NIOU-C",
    "niouc-e": "NIOU-C:E",
    "calibrated": "Calibrated (this project's)",
    "naive": "MCB ignoring input uncertainty",
    "bootstrap": "Bootstrap",
}


def use() -> None:
    sns.set_theme(
        context="paper",
        style="ticks",
        palette=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY],
        font="DejaVu Sans",
        rc={
            "figure.constrained_layout.use": True,
            "figure.constrained_layout.w_pad": 0.08,
            "figure.constrained_layout.h_pad": 0.06,
            "figure.figsize": (WIDTH, 3),
            "figure.dpi": 110,
            "savefig.dpi": 200,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "pdf.fonttype": 42,
        },
    )
