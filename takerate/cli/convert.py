"""takerate convert"""

from argparse import Namespace

from forecasting.files import MODEL_FORMATS, export_model

from . import status
from .command import Inputs, command, input_paths
from .console import Console, check_target, extension_of, write_file


@command
def run(given: Namespace, console: Console) -> int:
    check_target(given.target, list(MODEL_FORMATS), input_paths(given))
    inputs = Inputs(given, console)
    write_file(given.target, export_model(inputs.rules, extension_of(given.target), inputs.names))
    console.warn(f"Wrote {given.target}")
    return status.DONE
