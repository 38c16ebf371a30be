import os
import sys

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a model called queue.py hides the real one.
    if sys.path[0] == os.getcwd():
        sys.path.append(sys.path.pop(0))

    from niouc._cli import main

    sys.exit(main())
