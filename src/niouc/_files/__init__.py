"""From a problem file, and the files that it names, to the arguments of `compare`."""
