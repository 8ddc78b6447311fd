"""The compiled loops. Arrays in, arrays out; every objective is minimized.

Kernels are serial and release the GIL, so they are safe beside threads and before a fork. They
use plain loops rather than numpy's array functions, which take numba far longer to compile.
"""
