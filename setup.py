"""Builds the C kernels, which setup.cfg cannot describe."""

from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        # A plain shared library, loaded with ctypes: it needs no Python headers and serves every
        # Python version. It is optional because each kernel has a numpy twin.
        Extension(
            "mrjobs.kernels._native",
            sources=sorted(glob("mrjobs/kernels/c/*/*.c")),
            depends=sorted(glob("mrjobs/kernels/c/*/*.h")),
            extra_compile_args=["-O3", "-g0"],
            py_limited_api=True,
            optional=True,
        )
    ]
)
