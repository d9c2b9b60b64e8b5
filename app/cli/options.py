"""The flags that several commands share, and how a pydantic model becomes a group of flags."""

import functools
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_args, get_type_hints

import typer
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from trusthop.errors import InputError, cause_of
from trusthop.loaders.options import FileOptions as FileOptions
from trusthop.trust.settings import Overrides

_Result = TypeVar("_Result")
_CONTEXT = inspect.Parameter("group_context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)


@dataclass(frozen=True)
class Group:
    """In `Annotated[Model, Group(...)]`: the heading of the flags in `--help`, and fields to leave out."""

    panel: str | None = None
    exclude: Collection[str] = ()


Files = Annotated[FileOptions, Group("Files")]

# For a command whose output shows no display names.
NetworkFiles = Annotated[FileOptions, Group("Files", ("users", "items", "user_columns", "item_columns"))]
Settings = Annotated[Overrides, Group("Inference")]
Limit = Annotated[int, typer.Option("--limit", min=1, max=10**6, help="How many to list.")]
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
    names them. A value that the model refuses is an InputError that names the flag.
    """
    hints = get_type_hints(command, include_extras=True)
    groups: dict[str, tuple[type[BaseModel], list[str]]] = {}
    parameters = [_CONTEXT]
    for name, parameter in inspect.signature(command).parameters.items():
        match get_args(hints[name]):
            case (model, Group() as group):
                fields = [field for field in model.model_fields if field not in group.exclude]
                groups[name] = (model, fields)
                parameters += [_parameter(field, model.model_fields[field], group.panel) for field in fields]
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


def _parameter(name: str, field: FieldInfo, panel: str | None) -> inspect.Parameter:
    flag = flag_of(name)
    if bool in (field.annotation, *get_args(field.annotation)) and field.default is not False:
        flag += "/--no-" + flag.removeprefix("--")
    # The command opens its own files: it has more to say about one that it cannot read.
    option = typer.Option(
        flag, help=field.description, metavar=field.title, rich_help_panel=panel, readable=False
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[field.annotation, option],
    )


def _build(model: type[BaseModel], given: dict[str, Any]) -> BaseModel:
    try:
        return model(**given)
    except ValidationError as error:
        causes = []
        for fault in error.errors():
            cause = cause_of(fault).rstrip(".")
            if fault["loc"]:
                cause = f"{flag_of(str(fault['loc'][0]))} {fault['input']}: {cause[0].lower()}{cause[1:]}"
            causes.append(cause + ".")
        raise InputError(" ".join(causes)) from None
