"""What the params files may hold. No stage's result depends on this folder.

Here are the keys of the paper's own stages, which any study may use too. A stage with keys of its
own has a module beside this one, under its name, with `RULES` and perhaps `check(values)`.
"""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from niouc._engine.params import (
    Number,
    Positive,
    Record,
    Share,
    Values,
    items,
    named,
    need,
    such_that,
    whole,
)

_Beta = Annotated[list[Positive], Field(min_length=3, max_length=3)]


class _Exponential(Record):
    mean: Positive


class _Mixture(Record):
    share: Share
    first: _Beta
    second: _Beta


def _family(law: Any) -> str:
    return "mixture" if isinstance(law, dict) and len(law) > 1 else "exponential"


_Law = Annotated[
    Annotated[_Exponential, Tag("exponential")] | Annotated[_Mixture, Tag("mixture")],
    Discriminator(_family),
]
SERVICE = items(_Law, 2)
SIZES = items(whole(2), distinct=True)
_ROW = such_that(
    items(whole(1), 3, 3), lambda row: min(row[:2]) >= 2, "should have n and R1 of at least 2"
)

RULES: dict[str, Any] = {
    "seed": whole(0),
    "solver": Literal["dual", "scs"],
    "confidence_level": Share,
    "correlation": Annotated[Number, Field(gt=-1, lt=1)],
    "a": items(Number, 2, distinct=True),
    "centres": items(Number),
    "variances": items(Positive),
    "sizes": SIZES,
    "rows": items(_ROW, distinct=True),
    "pair": items(whole(1), 2, 2, distinct=True),
    "extra_servers": items(items(whole(0)), 2, distinct=True),
    "waiting_places": items(whole(0)),
    "arrival_rate": Positive,
    "service": SERVICE,
    "services": named(SERVICE),
    "queue_sizes": items(whole(10), distinct=True),
    "paper_true_replications": items(whole(2), 2, 2),
    **dict.fromkeys(["draws", "customers", "base_servers", "curves", "shown"], whole(1)),
    **dict.fromkeys(["macro_runs", "true_replications", "resamples", "n", "r1"], whole(2)),
    **dict.fromkeys(["quantile_samples", "directions"], whole(10)),
}


def check(values: Values) -> None:
    """What must hold between keys."""
    if values.keys() >= {"centres", "variances"}:
        need(len(values["centres"]) == len(values["variances"]), "variances needs one per centre")
    if values.keys() >= {"pair", "a"}:
        need(max(values["pair"]) <= len(values["a"]), "pair names a solution that is not in a")
    if values.keys() >= {"shown", "a"}:
        need(len(values["a"]) == 3, "a must hold three solutions, for a plot of two differences")
    if values.keys() >= {"extra_servers", "waiting_places"}:
        stations = len(values["waiting_places"]) + 1
        services = [values["service"]] if "service" in values else []
        services += values.get("services", {}).values()
        need(
            {*map(len, values["extra_servers"]), *map(len, services)} == {stations},
            f"extra_servers and service need {stations} stations, one more than waiting_places",
        )
