"""Training jobs."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from inkmoment.jobs.admission import check_dataset
from inkmoment.jobs.queue import Job
from inkmoment.model.bundled import named_recipe
from inkmoment.model.recipe import Recipe
from inkmoment.reading.options import Options
from inkmoment.service.bodies import save_form
from inkmoment.service.examples import BINARY
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin, Worker
from inkmoment.storage import NAME_PATTERN, check_name_among, is_name, scratch_file
from inkmoment.training.train import Plan

router = APIRouter(prefix="/admin", tags=["admin"], responses=documented(401, 403, 422))

_FIELDS = {
    "dataset": BINARY | {"description": "A zip with a folder for each label, or with labels.csv."},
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
        "default": True,
        "description": "Serve the new version when it is ready.",
    },
}
_FORM = {
    "type": "object",
    "required": ["dataset", "name"],
    "additionalProperties": False,
    "properties": _FIELDS,
}


class _TrainForm(Options):
    name: str
    recipe: str | None = None
    base: str | None = None
    activate: bool = True


@dataclass
class JobList:
    jobs: list[Job]


@router.post(
    "/train",
    summary="Train a model on labelled scans",
    status_code=202,
    responses=documented(400, 404, 408, 413, 415, 503, 507),
    openapi_extra={
        "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
    },
)
async def train(request: Request, response: Response, worker: ForAdmin) -> Job:
    """Checks the recipe and the labels at once, then queues a job. `Location` is the job's URL."""
    most = worker.settings.max_queued_jobs
    await asyncio.to_thread(worker.jobs.check_room, most)  # to spare the upload; `submit` decides
    with scratch_file(worker.settings.data_dir) as path:
        fields = await save_form(
            request,
            worker.settings,
            "max_dataset_bytes",
            path,
            "dataset",
            tuple(_TrainForm.model_fields),
        )
        job = await asyncio.to_thread(_job_of, worker, _TrainForm.parse(fields))
        await check_dataset(path, worker.settings, adapting=job.base is not None)
        await asyncio.to_thread(worker.jobs.submit, job, path, most)
    response.headers["Location"] = f"{worker.settings.root_path.rstrip('/')}/admin/jobs/{job.id}"
    return job


def _job_of(worker: Worker, form: _TrainForm) -> Job:
    check_name_among(form.name, worker.store.names())
    recipe = None
    if text := (form.recipe or "").strip():
        recipe = named_recipe(text) if is_name(text) else Recipe.parse(text)
    plan = Plan(recipe, worker.catalog.get(form.base) if form.base else None)
    return Job(
        name=form.name,
        recipe=recipe.model_dump(mode="json") if recipe else None,
        base=f"{plan.base.name}@{plan.base.version}" if plan.base else None,
        activate=form.activate,
    )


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
