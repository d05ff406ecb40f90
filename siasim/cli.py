"""The command line. Each command hands its options to the function of the same name."""

import io
import os
import sys
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, NoReturn

import typer

import siasim
from siasim import exits
from siasim.flags import COMMANDS, FLAGS, Command, Flag, spelled
from siasim.spelling import as_flag

if TYPE_CHECKING:
    from siasim.result import Result

_VERDICT_STATUS = {"disagree": exits.DISAGREE, "inconclusive": exits.INCONCLUSIVE}
_STYLES = ("text", "csv", "json")
_NUMERIC_PAIRS = ("set", "init", "reference_set", "with_set", "with_init", "crossing")

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


class _Request(NamedTuple):
    """A parsed command line: the command's name, and the options that were given."""

    command: str
    options: dict[str, Any]


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """HIV epidemics as agents on a contact network, checked against their equations.

    Exit status: 0 done or agree, 1 disagree or a failed check, 2 bad input, 3 inconclusive,
    70 a fault in siasim.
    """
    if version or context.invoked_subcommand is None:
        print(f"siasim {siasim.__version__}" if version else context.get_help())
        raise typer.Exit


def _register(name: str, command: Command) -> None:
    flags = FLAGS | (command.own or {})

    def call(**given: Any) -> _Request:
        options = {key: value for key, value in given.items() if value is not None}
        for key in options:
            if flags[key].kind is dict:
                options[key] = _pairs(key, options[key], numeric=key in _NUMERIC_PAIRS)
        return _Request(name, options)

    parameters = [_argument(word, flags[word.strip("[]")]) for word in command.arguments.split()]
    parameters += [_option(word, flags[word]) for word in command.options.split()]
    vars(call)["__signature__"] = Signature(parameters)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, help=command.help)(call)


def _argument(word: str, flag: Flag) -> Parameter:
    argument = typer.Argument(
        None if word.startswith("[") else ...,
        metavar=word.upper(),
        help=flag.help,
        show_default=False,
    )
    return Parameter(word.strip("[]"), Parameter.KEYWORD_ONLY, default=argument, annotation=str)


def _option(name: str, flag: Flag) -> Parameter:
    repeats = flag.kind in (list, dict)
    option = typer.Option(
        None,
        spelled(name),
        metavar=flag.metavar or None,
        help=flag.help + " Repeats." * repeats,
        show_default=False,
    )
    kind = list[str] if repeats else flag.kind
    return Parameter(name, Parameter.KEYWORD_ONLY, default=option, annotation=kind)


for _name, _command in COMMANDS.items():
    _register(_name, _command)


def _pairs(option: str, texts: list[str], numeric: bool) -> dict[str, Any]:
    from equations.base.errors import InputError, Typed, quoted

    values: dict[str, Any] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{spelled(option)} takes NAME=VALUE, not {quoted(text)}.")
        values[name] = Typed(value, f"{spelled(option)} {name}") if numeric else value
    return values


def _parse(arguments: list[str]) -> _Request | None:
    """What a command line asks for, or None if that was help or the version, now printed.

    Calling `app` would bring in Typer's handling of errors, which takes an EOFError for Ctrl-C and
    gives status 1, our *disagree*, for any broken pipe. So Typer only parses.
    """
    program = typer.main.get_command(app)
    try:
        with program.make_context("siasim", list(arguments)) as context:
            request: _Request = program.invoke(context)
    except typer.Exit:
        return None
    except Exception as error:
        # Typer's usage errors have moved between its versions; all of them have this method.
        if hasattr(error, "format_message"):
            raise siasim.InputError(error.format_message()) from None
        raise
    return request


def _run(arguments: list[str]) -> int:
    """Parse, call and print. A broken pipe means that our reader has gone only while we print."""
    from equations.base.errors import unknown
    from siasim.notes import shown_by_caller

    try:
        request = _parse(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        return exits.PIPE_CLOSED
    if request is None:
        return exits.DONE

    if (style := request.options.pop("format", "text")) not in _STYLES:
        raise unknown("--format", style, _STYLES)
    with shown_by_caller():
        result = getattr(siasim, request.command)(**request.options)
    if result is None:
        return exits.DONE

    try:
        _show(result, style)
    except BrokenPipeError:
        return exits.PIPE_CLOSED
    if result.facts.get("ok") is False:
        return exits.DISAGREE
    return _VERDICT_STATUS.get(result.facts.get("verdict", ""), exits.DONE)


def _show(result: "Result", style: str) -> None:
    from siasim.files.tabular import write_csv

    for note in result.notes:
        print(f"note: {note}", file=sys.stderr)
    if style != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # Programs read these formats, so their bytes must not depend on the console.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if style == "csv":
        write_csv(result.table, sys.stdout)
    else:
        print(result.to_json() if style == "json" else result)
    sys.stdout.flush()


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        from equations.base.errors import InputError

        try:
            return _run(arguments)
        except InputError as error:
            return exits.refuse(error.worded(as_flag))
    except BaseException as error:  # even SystemExit, or a library could choose our status
        return exits.report(error)


def main() -> NoReturn:
    """Run this process's command line, and exit."""
    # A stream that the shell has closed is None. The exit status may be all that is wanted.
    sys.stdout = sys.stdout or io.StringIO()
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name must not fail on an old console
    status = execute(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and change the status to 120
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
