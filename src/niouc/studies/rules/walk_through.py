from niouc._engine.params import whole

RULES = {"r2": whole(1)}
