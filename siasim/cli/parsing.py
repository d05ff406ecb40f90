"""From the requests' fields to Typer's commands, and from a command line to options."""

import re
from collections.abc import Iterable
from inspect import Parameter, Signature
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand

import siasim
from siasim.requests.catalogue import REQUESTS
from siasim.requests.option import Group, Option, Request, Typed
from siasim.spelling import flag

_FORMAT = Option(
    None, "csv or json. Default: a short summary.", Typed.TEXT, "FORMAT", Group.OUTPUT, False
)
_REPEATING = (Typed.TEXTS, Typed.NUMBERS_BY_NAME, Typed.TEXTS_BY_NAME)


class Call(NamedTuple):
    """A parsed command line: the command's name, and the options that were given."""

    command: str
    options: dict[str, Any]


def parse(arguments: list[str]) -> Call | None:
    """What a command line asks for, or None if that was help or the version, now printed.

    Calling the app would bring in Typer's handling of errors, which takes an EOFError for Ctrl-C
    and gives status 1, our *disagree*, for any broken pipe. So Typer only parses.
    """
    # Typer builds a validator for each option of each command that it is given, which is slow.
    names_a_command = bool(arguments) and arguments[0] in REQUESTS
    program = typer.main.get_command(make_app(arguments[:1] if names_a_command else REQUESTS))
    try:
        with program.make_context("siasim", list(arguments)) as context:
            call: Call = program.invoke(context)
    except typer.Exit:
        return None
    except Exception as error:
        # Typer's usage errors have moved between its versions; all of them have this method.
        if hasattr(error, "format_message"):
            raise siasim.InputError(error.format_message()) from None
        raise
    return call


def make_app(commands: Iterable[str] = REQUESTS) -> typer.Typer:
    """The Typer program with these commands."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_root)
    for name in commands:
        _register(app, name, REQUESTS[name])
    return app


def _root(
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


class _GroupedCommand(TyperCommand):
    """A command whose help has a heading for each group. Typer's own needs Rich, which is slow."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Arguments", *Group)}
        for parameter in self.get_params(ctx):
            is_argument = parameter.param_type_name == "argument"
            group = getattr(parameter, "rich_help_panel", None) or Group.OUTPUT
            if record := parameter.get_help_record(ctx):
                sections["Arguments" if is_argument else group].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(f"\nExample:\n  {self.epilog}\n")


def _register(app: typer.Typer, name: str, request: type[Request]) -> None:
    options = {key: each for key, each in request.options().items() if each.typed != Typed.NEVER}
    if name != "view":  # the only command that prints no result
        options["format"] = _FORMAT

    def call(**typed: Any) -> Call:
        given = {key: value for key, value in typed.items() if value is not None}
        return Call(name, {key: _value(key, options[key], value) for key, value in given.items()})

    parameters = [_parameter(key, each) for key, each in options.items()]
    vars(call)["__signature__"] = Signature(parameters)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    example = f"siasim {name} {request.EXAMPLE}"
    app.command(name, cls=_GroupedCommand, help=request.HELP, epilog=example)(call)


def _parameter(name: str, option: Option) -> Parameter:
    """Typer's default is always None, so that the function can tell what was left out."""
    if option.typed is Typed.ARGUMENT:
        declared = typer.Argument(
            ... if option.is_required else None,
            metavar=name.upper() if option.is_required else f"[{name.upper()}]",
            help=_help(option),
            show_default=False,
        )
    else:
        declared = typer.Option(
            None,
            flag(name),
            metavar=option.placeholder or None,
            help=_help(option),
            show_default=False,
            rich_help_panel=option.group,
        )
    one_value = {Typed.INTEGER: int, Typed.SWITCH: bool}.get(option.typed, str)
    kind = list[str] if option.typed in _REPEATING else one_value
    return Parameter(name, Parameter.KEYWORD_ONLY, default=declared, annotation=kind)


def _help(option: Option) -> str:
    if option.typed in _REPEATING:
        return f"{option.help} Repeats."
    if option.is_required or option.default is None or option.typed is Typed.SWITCH:
        return option.help
    values = option.default if isinstance(option.default, tuple) else [option.default]
    words = (f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return f"{option.help} Default: {','.join(words)}."


def _value(name: str, option: Option, typed: Any) -> Any:
    """What was typed for an option, as a Python caller would give it."""
    from equations.base import errors  # not needed for help
    from equations.base.mentions import mention

    if option.typed is Typed.NUMBER:
        return errors.read_number(mention(name), typed)
    if option.typed not in (Typed.NUMBERS_BY_NAME, Typed.TEXTS_BY_NAME):
        return typed
    values: dict[str, Any] = {}
    for text in typed:
        parts = re.split("(?<![<>])=", text, maxsplit=1)  # a survey's answer may be >=5
        if len(parts) < 2:
            raise errors.InputError(f"{mention(name)} takes NAME=VALUE, not {errors.quoted(text)}.")
        key, value = map(str.strip, parts)
        is_number = option.typed is Typed.NUMBERS_BY_NAME
        values[key] = errors.Typed(value, f"{mention(name)} {key}") if is_number else value
    return values


app = make_app()
