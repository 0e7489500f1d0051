"""The methods, and the choice of one. A new built-in method needs only a place in these lists."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import check_keys, choice
from sparsebasket.methods.declaration import Choices, Method
from sparsebasket.methods.grids import Aligned, FullGrid
from sparsebasket.methods.one_asset import OneAsset
from sparsebasket.methods.primal_dual import PrimalDual
from sparsebasket.methods.yang_li import YangLi
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request

# Of each list, the first that accepts an option is taken.
DEFAULTS = (Aligned(), FullGrid(), PrimalDual())
REFERENCES = (OneAsset(), *DEFAULTS)
# The method of the paper.
PAPER = YangLi()

BUILT_IN = {method.name: method for method in (PAPER, *REFERENCES)}


class Chosen(NamedTuple):
    method: Method
    values: Choices

    @property
    def block(self) -> dict[str, Any]:
        """As an option file gives it."""
        return {"name": self.method.name, **self.values}


class Registry:
    """The methods that can be named: the built-in ones, and those of a user's config."""

    def __init__(self, own: Iterable[Method] = ()) -> None:
        self.methods = {method.name: method for method in (PAPER, *DEFAULTS, *own)}
        settings = (key for method in self.methods.values() for key in method.settings)
        self.keys = ("name", *dict.fromkeys(settings))

    def block(self, value: Any, field: str) -> dict[str, Any]:
        """What is given under `method`: the settings, or a name alone."""
        return check_keys({"name": value} if isinstance(value, str) else value, field, self.keys)

    def named(self, name: Any) -> Method:
        return self.methods[choice(name, "method.name", self.methods)]

    def choose(
        self, given: Mapping[str, Any], option: Option, request: Request, warnings: list[str]
    ) -> Chosen:
        """The method that a block names, or else the default one."""
        method = (
            self.named(given["name"]) if "name" in given else default_for(option, request).method
        )
        if reason := method.refusal(option, request):
            able = default_for(option, request).method.name
            cause = f"{method.name} cannot price this option: it {reason}. Use {able}, which can"
            raise InputError("method.name", cause)
        for key in sorted(given.keys() - {"name", *method.settings}):
            owner = next(name for name, each in self.methods.items() if key in each.settings)
            cause = f"is no setting of {method.name}; for it, give 'name: {owner}'"
            raise InputError(f"method.{key}", cause)
        values = method.check(given, option)
        for key in sorted(given.keys() - {"name", *values}):
            warnings.append(f"method.{key} is ignored by {method.name} with these settings")
        return Chosen(method, values)


def default_for(option: Option, request: Request) -> Chosen:
    method = _first_to_accept(DEFAULTS, option, request)
    return Chosen(method, method.check({}, option))


def reference_for(option: Option, tolerance: float) -> Chosen:
    method = _first_to_accept(REFERENCES, option, Request())
    return Chosen(method, method.check(method.as_reference(tolerance), option))


def _first_to_accept(methods: Iterable[Method], option: Option, request: Request) -> Method:
    for method in methods:
        if not (reason := method.refusal(option, request)):
            return method
    raise InputError("method", f"none can price this option: {method.name} {reason}")
