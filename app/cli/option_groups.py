"""A dataclass or pydantic model as a group of flags, so that commands share flags without repeating them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel, ValidationError

from app.errors import InputError

_Result = TypeVar("_Result")
_CONTEXT = "group_context"


@dataclasses.dataclass(frozen=True)
class Group:
    """In `Annotated[Model, Group(...)]`: the heading of the flags in `--help`, and fields to leave out."""

    panel: str | None = None
    exclude: Collection[str] = ()


class _Field(NamedTuple):
    name: str
    type: Any
    default: Any
    help: str | None
    metavar: str | None


def option_groups(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Give `command` a flag for each field of each parameter that is a dataclass or a pydantic model.

    `max_length` becomes `--max-length`, with the field's description (in a dataclass, `metadata["help"]`)
    as its help. The model is built from the flags that were given and no others, so a pydantic model's
    `model_fields_set` names them. A value that the model refuses is an InputError that names the flag.
    """
    hints = get_type_hints(command, include_extras=True)
    groups: dict[str, tuple[type, list[str]]] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        hint = hints[name]
        model, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
        if not (
            isinstance(model, type) and (issubclass(model, BaseModel) or dataclasses.is_dataclass(model))
        ):
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hint))
            continue
        group = next((mark for mark in marks if isinstance(mark, Group)), Group())
        fields = [field for field in _fields(model) if field.name not in group.exclude]
        groups[name] = (model, [field.name for field in fields])
        parameters += [_parameter(field, group.panel) for field in fields]
    # Typer fills one context parameter only, so the command's own is shared.
    context_name = next((name for name, hint in hints.items() if hint is typer.Context), _CONTEXT)
    if context_name == _CONTEXT:
        parameters.append(
            inspect.Parameter(_CONTEXT, inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
        )

    @functools.wraps(command)
    def run(**values: Any) -> _Result:
        context = values[context_name]
        values.pop(_CONTEXT, None)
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


def _fields(model: Any) -> Iterator[_Field]:
    if issubclass(model, BaseModel):
        for name, info in model.model_fields.items():
            default = inspect.Parameter.empty if info.is_required() else info.get_default()
            yield _Field(name, info.annotation, default, info.description, info.title)
        return
    hints = get_type_hints(model)
    for field in dataclasses.fields(model):
        default = inspect.Parameter.empty if field.default is dataclasses.MISSING else field.default
        about = field.metadata
        yield _Field(field.name, hints[field.name], default, about.get("help"), about.get("metavar"))


def _parameter(field: _Field, panel: str | None) -> inspect.Parameter:
    flag = flag_of(field.name)
    if bool in (field.type, *get_args(field.type)) and field.default is not False:
        flag += "/--no-" + flag.removeprefix("--")
    # The command opens its own files: it has more to say about one that it cannot read.
    option = typer.Option(flag, help=field.help, metavar=field.metavar, rich_help_panel=panel, readable=False)
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[field.type, option],
    )


def _build(model: type, given: dict[str, Any]) -> Any:
    try:
        return model(**given)
    except ValidationError as error:
        causes = []
        for problem in error.errors():
            cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
            if problem["loc"]:
                cause = f"{flag_of(str(problem['loc'][0]))} {problem['input']}: {cause[0].lower()}{cause[1:]}"
            causes.append(cause + ".")
        raise InputError(" ".join(causes)) from None
