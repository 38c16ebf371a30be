"""What params/logs.yaml may hold."""

from typing import Annotated, Any, Literal

from pydantic import Field

from niouc._engine.params import Number, Record, Values, items, named, need, whole

_Size = whole(20)
_Ways = items(Literal["plain", "periods", "blocks"] | whole(1), distinct=True)


class _Problem(Record):
    family: Literal["midday peak", "two rushes", "demand", "spells", "bursts"]
    n: _Size  # type: ignore[valid-type]
    resampling: _Ways  # type: ignore[valid-type]
    correlation: Annotated[Number, Field(gt=-1, lt=1)] | None = None
    times: Annotated[int, Field(ge=1)] = 1


RULES: dict[str, Any] = {"problems": named(_Problem)}


def check(values: Values) -> None:
    for name, spec in values["problems"].items():
        ways, days = set(spec["resampling"]), spec["family"] in ("midday peak", "two rushes")
        need(
            ("correlation" in spec) == (spec["family"] in ("demand", "spells")),
            f"{name}: demand and spells need a correlation, and no other family takes one",
        )
        need(
            ways <= {"plain", "periods"} if days else "periods" not in ways,
            f"{name}: the families of days have periods, and the other families have blocks",
        )
        need(
            all(2 * way <= spec["n"] for way in ways if isinstance(way, int)),
            f"{name}: n must hold two blocks",
        )
