"""Builds the kernels in ext/, and installs devices/ as hwbeam.devices."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext


class OptimisedBuild(build_ext):
    def build_extensions(self) -> None:
        # No -march here: the kernels pick vector instructions at run time.
        # No contraction: fused multiply-adds would make results depend on the processor.
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                extension.extra_compile_args += ["-O3", "-g0", "-ffp-contract=off"]
        self.parallel = self.parallel or True
        super().build_extensions()


headers = sorted(path.as_posix() for path in Path("ext").glob("*.h"))
kernels = [
    Extension(
        f"hwbeam.kernels.{path.stem}", [path.as_posix()], include_dirs=["ext"], depends=headers
    )
    for path in sorted(Path("ext").glob("*.pyx"))
]

setup(
    packages=[
        *find_packages(include=["hwbeam", "hwbeam.*"]),
        "hwbeam.devices",
        *(f"hwbeam.devices.{name}" for name in find_packages("devices")),
    ],
    package_dir={"hwbeam": "hwbeam", "hwbeam.devices": "devices"},
    package_data={
        "": ["py.typed", "*.pyi", "*.toml", "*.html"],
        "hwbeam.devices.hwlink": ["firmware/Makefile", "firmware/*.[ch]", "firmware/ports/*"],
    },
    include_package_data=False,
    ext_modules=cythonize(
        kernels,
        build_dir="build",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
    cmdclass={"build_ext": OptimisedBuild},
)
