"""Reading must not wait for scikit-learn, whose import takes longer than all the rest of a command.

So each extractor and classifier is a plain class. The estimator of the same name, which its package
gives out, adds what scikit-learn needs.
"""

from importlib import import_module
from typing import Any


class Plain:
    def __setstate__(self, state: dict[str, Any]) -> None:
        """What release 1.1 pickled under a plain class's name was the estimator."""
        vars(self).update(state)
        if vars(self).pop("_sklearn_version", None) and type(self).__module__.startswith(
            "inkmoment."
        ):
            self.__class__ = estimator_of(type(self))


def estimator_of(plain: type) -> Any:
    package = plain.__module__.rpartition(".")[0]
    return getattr(import_module(f"{package}.estimators"), plain.__name__)
