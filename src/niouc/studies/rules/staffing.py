from niouc._engine.params import items, whole

RULES = {
    "small_budget": whole(20),
    "large_budget": whole(20),
    "small_budget_sizes": items(whole(2), distinct=True),
    "stream_sizes": items(whole(2), distinct=True),
}
