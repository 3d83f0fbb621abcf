"""Directories of valid postal codes."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Request

from inkmoment.fields.code_list import store_list
from inkmoment.processes import run_apart
from inkmoment.service.bodies import save_file
from inkmoment.service.examples import raw_body
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin
from inkmoment.storage import check_name, scratch_file
from inkmoment.workbooks import is_workbook

router = APIRouter(
    prefix="/admin/directories", tags=["admin"], responses=documented(401, 403, 404, 422)
)

_SMALL_LIST = 2**18  # bytes; a larger one gets a process of its own, and gives its memory back
_Column = Annotated[
    str | None, Query(description="The title of the codes' column, or its number from 1.")
]


@dataclass
class DirectorySummary:
    """`columns` are the keys of a result's `entry`, and `column` is the one that held the codes."""

    name: str
    codes: int
    lengths: list[int]
    columns: list[str]
    column: str | None
    warnings: list[str]


@dataclass
class DirectoryList:
    directories: list[str]


@router.get("", summary="List the directories")
def list_directories(worker: ForAdmin) -> DirectoryList:
    """Their names."""
    return DirectoryList(worker.directories.names())


@router.put(
    "/{name}",
    summary="Upload or replace a directory",
    responses=documented(400, 408, 413, 415, 503, 507),
    openapi_extra=raw_body("A text file, CSV or .xlsx of codes, with any further columns."),
)
async def put_directory(
    name: str, request: Request, worker: ForAdmin, column: _Column = None
) -> DirectorySummary:
    """The old list serves until the whole new one has been checked and stored."""
    check_name(name)
    with scratch_file(worker.settings.data_dir) as path:
        await save_file(request, worker.settings, "max_directory_bytes", path)
        if path.stat().st_size < _SMALL_LIST and not is_workbook(path.read_bytes()):
            await asyncio.to_thread(store_list, path, name, worker.settings, column)
        else:
            await run_apart("Reading the list", store_list, path, name, worker.settings, column)
    return show_directory(name, worker)


@router.get("/{name}", summary="Show a directory")
def show_directory(name: str, worker: ForAdmin) -> DirectorySummary:
    """How many codes it has, of which lengths, with which further columns."""
    directory = worker.directories.get(name)
    return DirectorySummary(
        name,
        len(directory),
        list(directory.lengths),
        directory.columns,
        directory.column,
        directory.warnings,
    )


@router.delete("/{name}", summary="Delete a directory", status_code=204, responses=documented(507))
def delete_directory(name: str, worker: ForAdmin) -> None:
    """Requests that name it get 404 from then on."""
    worker.directories.delete(name)
