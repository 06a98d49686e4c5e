"""takerate convert"""

from argparse import Namespace

from forecasting.files import MODEL_FORMATS, export_model, rules_as_of

from . import status
from .command import Inputs, command, input_paths
from .console import Console, check_target, extension_of, write_file


@command
def run(given: Namespace, console: Console) -> int:
    check_target(given.target, list(MODEL_FORMATS), input_paths(given))
    inputs = Inputs(given, console)
    rules = rules_as_of(inputs.rules, given.as_of, given.as_market)
    write_file(given.target, export_model(rules, extension_of(given.target), inputs.names))
    console.warn(f"Wrote {given.target}")
    return status.DONE
