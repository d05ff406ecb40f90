"""The command line. Each command hands its options to the function of the same name."""

import os
import sys
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import siasim
from siasim.flags import COMMANDS, FLAGS, Command, Flag, spelled

if TYPE_CHECKING:
    from siasim.result import Result

BAD_INPUT = 2
_STATUS = {"disagree": 1, "inconclusive": 3}
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_STYLES = ("text", "csv", "json")
_NUMERIC_PAIRS = ("set", "init", "reference_set", "with_set", "with_init", "crossing")

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """HIV epidemics as agents on a contact network, checked against their equations.

    Exit status: 0 done or agree, 1 disagree or a failed check, 2 bad input, 3 inconclusive.
    """
    if version or context.invoked_subcommand is None:
        print(f"siasim {siasim.__version__}" if version else context.get_help())
        raise typer.Exit


def _register(name: str, command: Command) -> None:
    flags = FLAGS | (command.own or {})

    def call(**given: Any) -> NoReturn:
        options = {key: value for key, value in given.items() if value is not None}
        for key in options:
            if flags[key].kind is dict:
                options[key] = _pairs(key, options[key], numeric=key in _NUMERIC_PAIRS)
        _execute(name, options)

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
    from equations.errors import InputError, Typed, quoted

    values: dict[str, Any] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{spelled(option)} takes NAME=VALUE, not {quoted(text)}.")
        values[name] = Typed(value, f"{spelled(option)} {name}") if numeric else value
    return values


def _execute(name: str, options: dict[str, Any]) -> NoReturn:
    from equations.errors import unknown

    if (style := options.pop("format", "text")) not in _STYLES:
        raise unknown("--format", style, _STYLES)
    result = getattr(siasim, name)(**options)
    if result is None:
        raise typer.Exit
    try:
        _show(result, style)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it at exit
        raise typer.Exit(_PIPE_CLOSED) from None
    failed = result.facts.get("ok") is False
    raise typer.Exit(1 if failed else _STATUS.get(result.facts.get("verdict", ""), 0))


def _show(result: "Result", style: str) -> None:
    from siasim.files.tabular import write_csv

    for note in result.notes:
        print(f"note: {note}", file=sys.stderr)
    if style == "csv":
        write_csv(result.table, sys.stdout)
    else:
        print(result.to_json() if style == "json" else result)
    sys.stdout.flush()


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        return int(app(arguments, prog_name="siasim", standalone_mode=False) or 0)
    except (KeyboardInterrupt, typer.Abort):
        return _INTERRUPTED
    except siasim.InputError as error:
        message = str(error)
    except MemoryError:
        message = "there is not enough memory for this. Ask for fewer agents, steps or replicates."
    except OSError as error:
        message = f"{error.strerror or error}."
    except Exception as error:
        # Typer's usage errors have moved between its versions; all of them have this method.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    print(f"error: {message}", file=sys.stderr)
    return BAD_INPUT


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name must not fail on an old console
    sys.exit(execute(sys.argv[1:]))
