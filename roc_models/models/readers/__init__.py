"""Reader studies: the bootstrap over cases, and a normal hierarchy over readers."""
