"""The building blocks of problem.toml: a checked table, and the kinds of value in one."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from ntdcore.model import limits


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_node_set(value: object) -> object:
    if isinstance(value, str) and value.strip().lower() == "all":
        return "all"
    if not isinstance(value, list | tuple) or not all(type(name) in (str, int) for name in value):
        raise ValueError('must be "all" or a list of node names')
    if not value:
        raise ValueError('the node set is empty: name some nodes, or use "all"')
    return tuple(dict.fromkeys(str(name) for name in value))


def _as_rule(value: object) -> object:
    names = value if isinstance(value, list | tuple) and len(value) == 2 else [value]
    if not all(isinstance(name, int | str) and 0 < len(str(name)) <= limits.NAME_LENGTH for name in names):
        raise ValueError('must be a link\'s id, or its two ends as in ["A", "B"]')
    return getattr(value, "id", None) or (tuple(map(str, names)) if names is value else str(value))


def _chance(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"must lie between 0 and 1, not {value:g} (99.9% is 0.999)")
    return value


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1, max_length=limits.NAME_LENGTH)]
NodeSet = Annotated[Literal["all"] | tuple[str, ...], BeforeValidator(_as_node_set)]
Rule = Annotated[str | tuple[str, str], BeforeValidator(_as_rule)]
Amount = Annotated[float, Field(ge=0, le=limits.LARGEST_NUMBER, strict=True)]
Positive = Annotated[float, Field(gt=0, le=limits.LARGEST_NUMBER, strict=True)]
Chance = Annotated[float, Field(strict=True), AfterValidator(_chance)]


class Section(BaseModel):
    """A frozen table of problem.toml that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
