"""The file that a command is given."""

import os
from argparse import Namespace
from pathlib import Path

import dimod

from dwave_scp._support.text import FormatError
from dwave_scp.encodings.model import Model, encode
from dwave_scp.formats.instances import read_instance
from dwave_scp.plotting.canvas import picture_format
from dwave_scp.problem.instance import Instance

_BQM_MAGIC = b"DIMODBQM"


def instance_of(options: Namespace) -> Instance:
    """Read the instance."""
    return read_instance(options.file, options.format, charset=options.charset)


def model_of(
    options: Namespace, default_encoding: str = "auto"
) -> tuple[dimod.BinaryQuadraticModel, Model | None]:
    """Read a BQM file, or encode an instance; only then is there a :class:`Model`."""
    if Path(options.file).is_file():
        with open(options.file, "rb") as file:
            if file.read(len(_BQM_MAGIC)) == _BQM_MAGIC:
                if options.encoding != "auto":
                    raise ValueError("--encoding is for an instance, but this file holds a model")
                return _read_bqm(options.file), None
    model = encode(
        instance_of(options), default_encoding if options.encoding == "auto" else options.encoding
    )
    return model.bqm, model


def _read_bqm(path: str) -> dimod.BinaryQuadraticModel:
    from dimod.serialization.fileview import read_header

    with open(path, "rb") as file:
        try:
            # dimod allocates what the header claims, and each bias takes four bytes at least.
            if 4 * sum(read_header(file, _BQM_MAGIC).data["shape"]) > os.path.getsize(path):
                raise ValueError("its header counts more than it holds")
            file.seek(0)
            return dimod.BinaryQuadraticModel.from_file(file)
        except Exception as error:  # dimod reports damage in many ways.
            raise FormatError(
                path, None, f"the model file is damaged or truncated: {error}"
            ) from None


def check_output(path: str, source: str) -> None:
    """Refuse, before any work, an output that cannot be written or would replace the input."""
    if not Path(path).resolve().parent.is_dir():
        raise ValueError(f"the folder of {path} does not exist")
    if Path(path).resolve() == Path(source).resolve():
        raise ValueError(f"{path} is the input, and would be lost")


def check_plot(options: Namespace) -> None:
    """Refuse, before any work, a ``--plot`` that could not be drawn or saved."""
    if options.plot:
        check_output(options.plot, options.file)
        picture_format(options.plot)
