"""What a model or decoder is, in plain data. Counts of different identities are never added."""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypedDict, cast

import numpy as np


def _user_code() -> Any:
    """Loaded on first use, since it would add a tenth to the time of ``import nearplane``."""
    from nearplane._base import user_code

    return user_code


class Identity(TypedDict):
    kind: str
    revision: int
    options: dict[str, str]  # all but those that are None, with the defaults filled in
    code: dict[str, str]  # the user's own source, and the variables that it reads


class Identified:
    """Something on which the counts of a simulation depend.

    Attributes:
        revision: Goes up whenever a change alters its results.
    """

    revision = 1

    def resolved_options(self) -> Mapping[str, object]:
        """All that it was set up with, defaults included. By default, these are its attributes.

        Override it if some attribute does not affect the results, as a log or a cache does not.
        """
        return dict(_user_code().attributes(self))


def identity_of(part: Identified, kind: str | None = None) -> Identity:
    # So a new option that is None unless it is used leaves older identities as they are.
    given = {name: value for name, value in part.resolved_options().items() if value is not None}
    survey = _user_code().Survey([type(part), *given.values()])
    class_name = survey.describe(type(part))
    options = {name: survey.describe(value) for name, value in given.items()}
    return Identity(
        kind=kind or class_name, revision=part.revision, options=options, code=survey.facts
    )


def differences(stored: Identity, wanted: Identity) -> list[str]:
    """In words, with "there" for the stored identity and "here" for the wanted one."""
    before, now = (
        {"the kind": one["kind"], "the revision": str(one["revision"])}
        | one["code"]
        | one["options"]
        for one in (stored, wanted)
    )
    return [
        f"{name} has changed"
        if name.startswith("the source of")
        else f"{name} is {before.get(name, 'not set')} there and {now.get(name, 'not set')} here"
        for name in {**before, **now}
        if before.get(name) != now.get(name)
    ]


class Model(Identified):
    """A channel, a noise model, a CSI model or a protocol: usually a frozen dataclass."""

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        """Shows only the options that differ from their defaults."""
        shown = []
        if not hasattr(self, "__dataclass_fields__"):
            return f"{type(self).__name__}()"
        for field in dataclasses.fields(cast(Any, self)):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                shown.append(f"{field.name}={_user_code().describe_array(value)}")
            elif callable(value):
                shown.append(f"{field.name}={getattr(value, '__name__', type(value).__name__)}")
            elif value != field.default:
                shown.append(f"{field.name}={value!r}")
        return f"{type(self).__name__}({', '.join(shown)})"
