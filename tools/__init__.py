"""The build system behind configure.py. Paths are relative to the root of the checkout."""
