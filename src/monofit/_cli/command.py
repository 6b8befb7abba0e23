"""Turn a function into a command."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer

from monofit._cli import terminal
from monofit.exceptions import InputError

USAGE_ERROR = 2


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Give a function the behaviour that all commands share.

    A parameter whose type is a dataclass stands for all the options that are its fields, so that commands
    share options without repeating them. Warnings and progress go to standard error, and a mistake in the
    input becomes a message and status 2.
    """
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function, eval_str=True).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(function)
    def run(**options: Any) -> None:
        try:
            with terminal.reporting():
                grouped = {
                    name: group(
                        **{field.name: options.pop(field.name) for field in dataclasses.fields(group)}
                    )
                    for name, group in groups.items()
                }
                function(**options, **grouped)
        except InputError as error:
            terminal.tell(str(error), "Error")
            raise typer.Exit(USAGE_ERROR) from None
        except MemoryError:
            terminal.tell("Out of memory. Use fewer rows or predictors, or a smaller --grid-size.", "Error")
            raise typer.Exit(1) from None

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
