"""All of the paper's printed numbers against the pipeline's results."""

import pandas as pd

from niouc._engine import params
from niouc.paper.reporting import results
from niouc.paper.verdicts.published import judge, published


def judge_all(paper_true_replications: int) -> pd.DataFrame:
    """A row per printed number. One that the params no longer produce is `not run`."""
    printed, judged = published(), []
    for artifact in printed["artifact"].unique():
        sizes = params.read(results.root(), artifact)
        counts = sizes["macro_runs"], sizes.get("true_replications"), paper_true_replications
        judged.append(judge(results.read(artifact), *counts))
    table = printed.merge(pd.concat(judged), how="left").fillna({"verdict": "not run"})
    iouc = table["method"].isin(["iouc-a", "iouc-p"])
    group = table["artifact"].str.replace("table", "Table ")
    group = group.where(table["artifact"].str.startswith("table"), "Figures 2, 4; Case 3")
    return table.assign(iouc=iouc, group=group.mask(iouc, "IOU-C")).sort_values(
        "iouc", kind="stable"
    )


def tally(judged: pd.DataFrame) -> pd.DataFrame:
    own = judged[~judged["iouc"]]
    groups = [
        *own.groupby("group", sort=False),
        ("**All but IOU-C**", own),
        ("IOU-C", judged[judged["iouc"]]),
    ]
    return pd.DataFrame(
        {
            "printed numbers": name,
            "count": len(cells),
            "agree": (cells["verdict"] == "agrees").sum(),
            "differ": (cells["verdict"] == "differs").sum(),
        }
        for name, cells in groups
    )
