from niouc._engine.params import items, whole
from niouc.studies.rules import SIZES

RULES = {
    "proportions": items(whole(1)),
    "dimensions": items(whole(1), distinct=True),
    "ratios": items(whole(1), distinct=True),
    "replications": SIZES,
    "weight_sizes": SIZES,
}
