"""The five papers' experiments. Each module has `run(study)`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from inkmoment.studies.study import Study

PAPERS = {
    "alavipour-2014": "alavipour",
    "akbari-2014": "akbari",
    "el-fegh": "el_fegh",
    "sharma-2012": "sharma",
    "abandah-2009": "abandah",
}


def reproduce(study: "Study") -> None:
    import_module(f"inkmoment.studies.{PAPERS[study.paper]}").run(study)
    study.save()
