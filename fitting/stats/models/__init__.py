"""Every kind of response model: a class in any file here that gives `kind` a default."""

from importlib import import_module
from pkgutil import iter_modules

from fitting.stats.contract import ResponseModel


def discover() -> dict[str, type[ResponseModel]]:
    modules = [import_module(found.name) for found in iter_modules(__path__, f"{__name__}.")]
    return {
        member.model_fields["kind"].default: member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, ResponseModel)
        and member.__module__ == module.__name__
        and not member.model_fields["kind"].is_required()
    }


MODEL_KINDS = discover()
