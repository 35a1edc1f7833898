"""The reports' templates. Compiling them takes longer than filling them in, so that is kept between runs."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from hydroplan.version import __version__

# Where Python and numba keep what they compile. Jinja notices a changed template, but not a changed option.
_KEPT = Path(__file__).with_name("__pycache__")


class _Compiled(jinja2.FileSystemBytecodeCache):
    """A damaged file or a folder that cannot be written to only costs time."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # unpickling damaged bytes may raise anything
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def templates_of(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        bytecode_cache=_Compiled(str(_KEPT), f"%s.{__version__}.jinja"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
