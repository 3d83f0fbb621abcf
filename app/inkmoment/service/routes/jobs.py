"""Training jobs."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from inkmoment.datasets.listing import Needs
from inkmoment.jobs.admission import check_dataset
from inkmoment.jobs.queue import Job
from inkmoment.model.bundled import any_named_recipe
from inkmoment.model.kinds import parse_recipe
from inkmoment.reading.options import Options
from inkmoment.service.bodies import save_form
from inkmoment.service.examples import BINARY, form_body
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin, Worker
from inkmoment.storage import NAME_PATTERN, check_name_among, is_name, scratch_file
from inkmoment.training.plans import plan_for

router = APIRouter(prefix="/admin", tags=["admin"], responses=documented(401, 403, 422))

_FIELDS = {
    "dataset": BINARY | {"description": "Labelled images: a zip, a tar, or a file of arrays."},
    "name": {
        "type": "string",
        "pattern": NAME_PATTERN,
        "description": "The model to add a version to.",
    },
    "recipe": {
        "type": "string",
        "description": "A recipe's name, or TOML or JSON text. By default, one that suits the set.",
    },
    "base": {"type": "string", "description": "A model to adapt, in place of a recipe."},
    "activate": {
        "type": "boolean",
        "description": "By default it is served, unless it is near chance, or is worse.",
    },
    "transpose": {
        "type": "boolean",
        "description": "Swap the rows and columns of an array's pictures. See `contents.pictures`.",
    },
}
_TO_CALIBRATE = {name: _FIELDS[name] for name in ("dataset", "name", "activate", "transpose")} | {
    "base": {"type": "string", "description": "The model whose weights it keeps."}
}
_FAULTS = documented(400, 404, 408, 413, 415, 503, 507)


class _TrainForm(Options):
    name: str
    recipe: str | None = None
    base: str | None = None
    activate: bool | None = None
    transpose: bool | None = None


class _CalibrateForm(Options):
    base: str
    name: str | None = None
    activate: bool | None = None
    transpose: bool | None = None


@dataclass
class JobList:
    jobs: list[Job]


@router.post(
    "/train",
    summary="Train a model on labelled scans",
    status_code=202,
    responses=_FAULTS,
    openapi_extra=form_body(_FIELDS, "dataset", "name"),
)
async def train(request: Request, response: Response, worker: ForAdmin) -> Job:
    """Checks the recipe and the labels at once, then queues a job. `Location` is the job's URL."""
    return await _submit(request, response, worker, _TrainForm)


@router.post(
    "/calibrate",
    summary="Calibrate a model on labelled scans",
    status_code=202,
    responses=_FAULTS,
    openapi_extra=form_body(_TO_CALIBRATE, "dataset", "base"),
)
async def calibrate(request: Request, response: Response, worker: ForAdmin) -> Job:
    """Queues a job that makes a version with the weights of `base`, and thresholds from this set of
    characters, fields or words. `name` is by default the base's."""
    return await _submit(request, response, worker, _CalibrateForm)


async def _submit(
    request: Request, response: Response, worker: Worker, form: type[_TrainForm | _CalibrateForm]
) -> Job:
    settings, most = worker.settings, worker.settings.max_queued_jobs
    await asyncio.to_thread(worker.jobs.check_room, most)  # to spare the upload; `submit` decides
    with scratch_file(settings.data_dir) as path:
        names = tuple(form.model_fields)
        fields = await save_form(request, settings, "max_dataset_bytes", path, "dataset", names)
        job, needs = await asyncio.to_thread(_job_of, worker, form.parse(fields))
        job.contents = await check_dataset(path, settings.transposing(job.transpose), needs)
        await asyncio.to_thread(worker.jobs.submit, job, path, most)
    response.headers["Location"] = f"{settings.root_path.rstrip('/')}/admin/jobs/{job.id}"
    return job


def _job_of(worker: Worker, form: _TrainForm | _CalibrateForm) -> tuple[Job, Needs]:
    name = (form.base or "").partition("@")[0] if form.name is None else form.name
    check_name_among(name, worker.store.names())
    recipe, calibrates = None, isinstance(form, _CalibrateForm)
    if isinstance(form, _TrainForm) and (text := (form.recipe or "").strip()):
        recipe = any_named_recipe(text) if is_name(text) else parse_recipe(text)
    plan = plan_for(recipe, worker.catalog.get(form.base) if form.base else None, calibrates)
    job = Job(
        name=name,
        recipe=recipe.model_dump(mode="json") if recipe else None,
        base=f"{plan.base.name}@{plan.base.version}" if plan.base else None,
        calibrates=calibrates,
        activate=form.activate is not False,
        insists=form.activate is True,
        transpose=form.transpose,
    )
    return job, plan.needs


@router.get("/jobs", summary="List the jobs")
def list_jobs(worker: ForAdmin) -> JobList:
    """Newest first."""
    return JobList(worker.jobs.all()[::-1])


@router.get("/jobs/{id}", summary="Show a job", responses=documented(404))
def show_job(id: str, worker: ForAdmin) -> Job:
    """Its `state` and `progress`; then its `version` and `report`, or its `error`."""
    job = worker.jobs.get(id)
    if job.state == "succeeded":
        worker.catalog.refresh()  # Whoever has seen it succeed may use the model at once.
    return job


@router.delete("/jobs/{id}", summary="Cancel a job", responses=documented(404, 409, 507))
def cancel_job(id: str, worker: ForAdmin) -> Job:
    """Stops a queued or running job. Its record stays."""
    return worker.jobs.cancel(id)
