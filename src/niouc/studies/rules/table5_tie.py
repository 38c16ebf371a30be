from niouc._engine.params import Share, Values, need

RULES = {"tied_share": Share}


def check(values: Values) -> None:
    need("share" in values["service"][-1], "the last station's service must be a mixture")
