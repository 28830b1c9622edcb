"""What ``ConstrainedQuadraticModel.to_file`` writes."""

import io
import zipfile

import dimod

from dwave_scp._support.io.unpacking import MAX_BYTES
from dwave_scp.formats.document import Document
from dwave_scp.formats.programs.stated import Stated
from dwave_scp.problem.quadratic_programs import program_of_cqm


def read(document: Document) -> Stated:
    """Read the model with dimod."""
    try:
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError("unpacked, it is past the limit of 1 GiB")
        model = dimod.ConstrainedQuadraticModel.from_file(document.data)
    except Exception as error:  # dimod reports a damaged file in many ways.
        raise document.fault(None, f"dimod cannot read the CQM: {error}") from None
    return Stated(program_of_cqm(model), is_maximised=False, model=model)
