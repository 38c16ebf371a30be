from niouc._engine.params import Share, items, whole

RULES = {"tied_share": Share, "text_sizes": items(whole(10), distinct=True)}
