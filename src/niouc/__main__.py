import sys

from niouc._cli import main

if __name__ == "__main__":
    sys.exit(main())
