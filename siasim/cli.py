"""The command line. Each command hands its options to the function of the same name."""

import os
import sys
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import siasim
from siasim import flags

if TYPE_CHECKING:
    from siasim.result import Result

BAD_INPUT = 2
_STATUS = {"disagree": 1, "inconclusive": 3}
_INTERRUPTED, _PIPE_CLOSED = 130, 141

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

    Exit status: 0 done or agree, 1 disagree, 2 bad input, 3 inconclusive.
    """
    if version or context.invoked_subcommand is None:
        print(f"siasim {siasim.__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def models(
    context: typer.Context,
    model: flags.OptionalModel = None,
    format: flags.Format = flags.OutputFormat.TEXT,
) -> None:
    """List the built-in models, or show one."""
    _execute(context)


@app.command()
def automaton(
    context: typer.Context,
    steps: flags.Steps = None,
    set: flags.Set = None,
    init: flags.Init = None,
    format: flags.Format = flags.OutputFormat.TEXT,
    plot: flags.Plot = None,
) -> None:
    """Run the ultradiscrete SIA automaton in exact integers."""
    _execute(context, exact=True)


@app.command()
def solve(
    context: typer.Context,
    model: flags.Model,
    form: flags.Form = None,
    set: flags.Set = None,
    init: flags.Init = None,
    during: flags.During = None,
    until: flags.Until = None,
    dt: flags.Dt = None,
    every: flags.Every = None,
    rule: flags.Rule = None,
    format: flags.Format = flags.OutputFormat.TEXT,
    plot: flags.Plot = None,
) -> None:
    """Solve a model's difference or differential equations."""
    _execute(context)


@app.command()
def run(
    context: typer.Context,
    model: flags.Model,
    set: flags.Set = None,
    init: flags.Init = None,
    during: flags.During = None,
    until: flags.Until = None,
    dt: flags.Dt = None,
    every: flags.Every = None,
    rule: flags.Rule = None,
    agents: flags.Agents = None,
    network: flags.Network = None,
    turnover: flags.Turnover = None,
    columns: flags.Columns = None,
    bipartite: flags.Bipartite = False,
    engine: flags.Engine = None,
    replicates: flags.Replicates = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    summary: flags.Summary = False,
    format: flags.Format = flags.OutputFormat.TEXT,
    plot: flags.Plot = None,
) -> None:
    """Run a model as agents."""
    _execute(context)


@app.command()
def compare(
    context: typer.Context,
    model: flags.Model,
    against: flags.Against = None,
    tolerance: flags.Tolerance = None,
    reference_set: flags.ReferenceSet = None,
    set: flags.Set = None,
    init: flags.Init = None,
    during: flags.During = None,
    until: flags.Until = None,
    dt: flags.Dt = None,
    every: flags.Every = None,
    rule: flags.Rule = None,
    agents: flags.Agents = None,
    network: flags.Network = None,
    turnover: flags.Turnover = None,
    columns: flags.Columns = None,
    bipartite: flags.Bipartite = False,
    engine: flags.Engine = None,
    replicates: flags.Replicates = None,
    seed: flags.Seed = None,
    workers: flags.Workers = None,
    format: flags.Format = flags.OutputFormat.TEXT,
    plot: flags.Plot = None,
) -> None:
    """Test whether the agents average to the difference equations."""
    _execute(context)


@app.command()
def network(
    context: typer.Context,
    spec: flags.Spec,
    agents: flags.Agents = None,
    columns: flags.Columns = None,
    bipartite: flags.Bipartite = False,
    seed: flags.Seed = None,
    format: flags.Format = flags.OutputFormat.TEXT,
    plot: flags.Plot = None,
) -> None:
    """Describe a network."""
    _execute(context)


def _execute(context: typer.Context, exact: bool = False) -> NoReturn:
    options = {name: value for name, value in context.params.items() if value not in (None, ())}
    style = options.pop("format")
    for name in ("set", "init", "reference_set"):
        if name in options:
            options[name] = _assignments(f"--{name.replace('_', '-')}", options[name], exact)
    result = getattr(siasim, str(context.command.name))(**options)
    try:
        _show(result, style)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it at exit
        raise typer.Exit(_PIPE_CLOSED) from None
    raise typer.Exit(_STATUS.get(result.facts.get("verdict"), 0))


def _assignments(flag: str, texts: list[str], exact: bool) -> dict[str, Any]:
    """With `exact` the values stay text, since a float could round them."""
    from equations.errors import InputError, quoted, read_number

    values: dict[str, Any] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}.")
        values[name] = value if exact else read_number(f"{flag} {name}", value)
    return values


def _show(result: "Result", style: str) -> None:
    from siasim.result import write_csv

    for note in result.notes:
        print(f"note: {note}", file=sys.stderr)
    if style == flags.OutputFormat.CSV:
        write_csv(result.table, sys.stdout)
    else:
        print(result.to_json() if style == flags.OutputFormat.JSON else result)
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
