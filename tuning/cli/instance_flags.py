"""The flags that `solve` and `verify` have for an instance, made from the problems' options."""

import functools
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from solvers.core import plugins
from solvers.core.errors import InputError
from solvers.core.inputs import READING
from solvers.core.options import Option, flag_of, help_of
from solvers.core.registry import has_own_reader, options_of, problem_names

Command = Callable[..., None]


def _values_of(flag: str, arguments: list[str]) -> Iterator[str]:
    for at, word in enumerate(arguments):
        if word == flag:
            yield from arguments[at + 1 : at + 2]
        elif word.startswith(f"{flag}="):
            yield word.partition("=")[2]


def _parameter(
    number: int, option: Option, help_text: str, *, is_hidden: bool
) -> inspect.Parameter:
    """All but a switch are taken as text. The problem that is solved gives them their types."""
    kind, flag = option.kind, flag_of(option)
    annotation: Any = list[str] if kind.is_repeated else str
    if option.type is bool:
        annotation, flag = bool, f"{flag}/--no-{flag.removeprefix('--')}"
    info = typer.Option(
        flag,
        metavar=option.metavar or kind.metavar or None,
        help=help_text,
        hidden=is_hidden,
        show_default=False,
        autocompletion=(lambda: list(kind.words)) if kind.words and not kind.is_file else None,
    )
    return inspect.Parameter(
        f"flag_{number}_{option.name}",  # two flags may stand for options of one name
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[annotation | None, info],
    )


def _parameters(chosen: str | None) -> list[inspect.Parameter]:
    """For all problems, so that another's flag gets an error that lists the right ones."""
    declared = {name: options_of(name) for name in problem_names()}
    by_flag: dict[str, Option] = {}
    for options in (declared.get(chosen or "", {}), *declared.values(), READING):
        for option in options.values():
            by_flag.setdefault(flag_of(option), option)
            if flag := option.file_flag:
                by_flag.setdefault(
                    flag, Option(option.name, Path, help=option.file_help, flag=flag)
                )
    parameters = []
    for number, option in enumerate(by_flag.values()):
        owners = [problem for problem in declared if option.name in declared[problem]]
        help_text, is_hidden = help_of(option), False
        if chosen and chosen in declared:
            is_about_table = option.name in READING and not has_own_reader(chosen)
            is_hidden = not (chosen in owners or is_about_table)
        elif owners and len(owners) < len(declared):
            help_text += f" For {', '.join(owners)}."
        parameters.append(_parameter(number, option, help_text.strip(), is_hidden=is_hidden))
    return parameters


def added_to(command: Command, arguments: list[str]) -> Command:
    """`command` takes them as `**flags`. If the arguments call it, their plug-ins are loaded first.

    Finding the installed ones takes time, so that is done only if they may have a flag to add.
    """
    *own, _ = inspect.signature(command).parameters.values()
    *_, chosen = None, *_values_of("--problem", arguments)
    if arguments[:1] == [command.__name__]:
        plugins.load_named(_values_of("--import", arguments))
        if chosen not in problem_names() and any(word.startswith("-") for word in arguments):
            plugins.load_installed()

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        command(**given)

    parameters = [*own, *_parameters(chosen)]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """By their options' names."""
    values: dict[str, Any] = {}
    for parameter, value in flags.items():
        if value not in (None, (), []):
            if (name := parameter.split("_", 2)[2]) in values:
                raise InputError(f"{name}: two flags give this option; leave one out")
            values[name] = value
    for name in ("columns", "units"):
        if isinstance(values.get(name), list | tuple):
            values[name] = ",".join(values[name])
    return values
