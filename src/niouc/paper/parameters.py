"""Another stage's params."""

from niouc._engine.params import read as load

__all__ = ["load"]
