"""The flags that several commands share, and how a pydantic model becomes a group of flags."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from trusthop.errors import InputError, cause_of
from trusthop.loaders.options import FileOptions as FileOptions
from trusthop.questions.query import Moment

_Result = TypeVar("_Result")
# The heading under which a model's flags stand in the help, after the command's own.
_PANELS: dict[type[BaseModel], str] = {FileOptions: "Input, and how to read it"}
_CONTEXT = inspect.Parameter("group_context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)


@dataclass(frozen=True)
class Group:
    """In `Annotated[Model, Group(...)]`: the command takes the model's fields, but for those left out.

    Each is a flag, unless it is one of the `arguments`.
    """

    without: Collection[str] = ()
    arguments: Collection[str] = ()


Files = Annotated[FileOptions, Group()]
# For a command whose output shows no display names.
NetworkFiles = Annotated[FileOptions, Group(without=("users", "items", "user_columns", "item_columns"))]
MaxWork = Annotated[
    float,
    typer.Option(
        "--max-work", min=1, metavar="STEPS", help="The most ties that one search of all, h1 or h2 looks at."
    ),
]


def option_groups(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Give `command` a flag for each field of each parameter that is marked as a `Group`.

    `max_length` becomes `--max-length`, with the field's description as its help and its title as the name
    of its value. The model is built from the flags that were given and no others, so `model_fields_set`
    names them. A value that it refuses is an InputError.
    """
    hints = get_type_hints(command, include_extras=True)
    groups: dict[str, tuple[type[BaseModel], list[str]]] = {}
    parameters = [_CONTEXT]
    for name, parameter in inspect.signature(command).parameters.items():
        match get_args(hints[name]):
            case (model, Group() as group):
                fields = [field for field in model.model_fields if field not in group.without]
                groups[name] = (model, fields)
                parameters += [
                    _parameter(field, model.model_fields[field], field in group.arguments, _PANELS.get(model))
                    for field in fields
                ]
            case _:
                parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name]))

    @functools.wraps(command)
    def run(**values: Any) -> _Result:
        context = values.pop(_CONTEXT.name)
        for name, (model, fields) in groups.items():
            flags = {field: values.pop(field) for field in fields}
            given = {key: flags[key] for key in fields if context.get_parameter_source(key).name != "DEFAULT"}
            values[name] = _build(model, given)
        return command(**values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def flag_of(field: str) -> str:
    """The flag that sets a field."""
    return "--" + field.replace("_", "-")


def _parameter(name: str, field: FieldInfo, is_argument: bool, panel: str | None) -> inspect.Parameter:
    kind, metavar = _typed_as(field.rebuild_annotation())
    if is_argument:
        argument = Annotated[kind, typer.Argument(help=field.description)]  # type: ignore[valid-type]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=argument)
    flag = flag_of(name)
    if kind is bool and field.default is not False:
        flag += "/--no-" + flag.removeprefix("--")
    # The command opens its own files: it has more to say about one that it cannot read.
    option = typer.Option(
        flag, help=field.description, metavar=field.title or metavar, readable=False, rich_help_panel=panel
    )
    default = (
        inspect.Parameter.empty if field.is_required() else None if field.default_factory else field.default
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind | None, option]
    )


def _typed_as(annotation: Any) -> tuple[Any, str | None]:
    """The plain type that Typer parses for a field, and any name of its own for the value in the help."""
    if get_origin(annotation) is Annotated and get_args(Moment)[1] in get_args(annotation):
        return str, "TIME"
    if get_origin(annotation) is list:
        return list[str], "LIST"
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return _typed_as(get_args(annotation)[0])
    return annotation, None


def _build(model: type[BaseModel], given: dict[str, Any]) -> BaseModel:
    try:
        return model.model_validate(given, context=flag_of)
    except ValidationError as error:
        causes = []
        for fault in error.errors():
            cause = cause_of(fault).rstrip(".")
            if fault["loc"]:
                cause = f"{flag_of(str(fault['loc'][0]))} {fault['input']}: {cause[0].lower()}{cause[1:]}"
            causes.append(cause + ".")
        raise InputError(" ".join(causes)) from None
