"""The model file: safetensors, with the manifest as JSON in its metadata. Never a pickle."""

import hashlib
import json
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import safetensors.numpy
from pydantic import ValidationError
from safetensors import SafetensorError

from inkmoment.arrays import Floats
from inkmoment.errors import ModelFileError, RecipeError
from inkmoment.model.manifest import FORMAT_VERSION, Manifest
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.model.text.model import TEXT_FORMAT_VERSION, TextManifest, TextModel
from inkmoment.model.triage import FirstNetwork

AnyModel: TypeAlias = Model | TextModel

_KEY = "inkmoment"
_CLASSIFIER, _FIRST = "classifier.", "first."


def as_stored(model: Model) -> Model:
    """With its weights rounded as a file keeps them."""
    return _assembled(model.manifest, _arrays(model))


def _arrays(model: AnyModel) -> dict[str, Floats]:
    if isinstance(model, TextModel):
        return {name: np.ascontiguousarray(own) for name, own in model.arrays.items()}
    arrays = {_CLASSIFIER + name: array for name, array in model.classifier.stored_arrays().items()}
    if model.first:
        arrays |= {_FIRST + name: array for name, array in model.first.stored_arrays().items()}
    if model.rehearsal is not None:
        arrays["rehearsal"] = np.ascontiguousarray(model.rehearsal, np.float16)
    return arrays


def dump_model(model: AnyModel) -> bytes:
    arrays = _arrays(model)
    document = model.manifest.model_dump(mode="json") | {"arrays_sha256": _digest(arrays)}
    return safetensors.numpy.save(arrays, {_KEY: json.dumps(document, ensure_ascii=False)})


def load_model(path: Path) -> AnyModel:
    return parse_model(read_model_file(path))


def read_model_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ModelFileError(f"Cannot read the model file: {error.strerror}.") from error


def parse_model(data: bytes) -> AnyModel:
    """Check all of a model file, and read a glyph with it, before anyone relies on it."""
    try:
        document = _document(data)
        arrays = safetensors.numpy.load(data)
        if document.get("arrays_sha256") != _digest(arrays):
            raise ValueError("its arrays do not match their checksum")
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("its arrays hold values that are not finite")
        if document["format_version"] == TEXT_FORMAT_VERSION:
            return _tried(TextModel(TextManifest.model_validate(document), arrays))
        manifest = Manifest.model_validate(
            document | {"recipe": Recipe.from_data(document["recipe"])}
        )
        model = _assembled(manifest, arrays)
        model.digest = document["arrays_sha256"]
        return model
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except (KeyError, AttributeError) as error:
        cause = f"it lacks {error}"
    except (
        SafetensorError,
        RecipeError,
        ValueError,
        TypeError,
        IndexError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = str(error).rstrip(".")[:200]
    raise ModelFileError(f"This is not a whole Inkmoment model file: {cause}.")


def _document(data: bytes) -> dict[str, Any]:
    length = int.from_bytes(data[:8], "little")
    if not 0 < length <= len(data) - 8:
        raise ValueError("it has no safetensors header")
    document: dict[str, Any] = json.loads(json.loads(data[8 : 8 + length])["__metadata__"][_KEY])
    json.dumps(document, ensure_ascii=False, allow_nan=False).encode()  # It will be sent as JSON.
    version = document["format_version"]
    if version > TEXT_FORMAT_VERSION:
        raise ModelFileError(
            f"The model file has format version {version}, which is newer than version"
            f" {TEXT_FORMAT_VERSION}, the latest that this release reads. Upgrade Inkmoment."
        )
    if version not in (FORMAT_VERSION, TEXT_FORMAT_VERSION):
        raise ValueError(f"there is no format version {version}")
    return document


def _named(prefix: str, arrays: dict[str, Floats]) -> dict[str, Floats]:
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


def _assembled(manifest: Manifest, arrays: dict[str, Floats]) -> Model:
    own, tried = _named(_CLASSIFIER, arrays), [np.eye(16, dtype=np.uint8) * 255] * 2
    model = Model(manifest, manifest.recipe.plain_classifier(), arrays.get("rehearsal"))
    features = len(model.encoder.names)
    if (
        own["mean"].shape != (features,)
        or arrays.get("rehearsal", own["mean"]).shape[-1] != features
    ):
        raise ValueError("its arrays do not fit its recipe's features")
    model.classifier.restore(own, manifest.outputs, features)
    with np.errstate(all="ignore"):
        scores = model.classifier.scores(model.encoder(tried))
    if scores.shape != (2, manifest.outputs) or not np.isfinite(scores).all():
        raise ValueError("its arrays do not fit its labels")
    if (triage := manifest.recipe.triage) and (first := _named(_FIRST, arrays)):
        model.first = FirstNetwork(triage, first)
        with np.errstate(all="ignore"):
            scores, _ = model.first.scores(model.encoder.glyphs(tried))
        if scores.shape != (2, model.upright_outputs) or not np.isfinite(scores).all():
            raise ValueError("its first network does not fit its labels")
    return model


def _tried(model: TextModel) -> TextModel:
    with np.errstate(all="ignore"):
        if not np.isfinite(model.chances(np.eye(16, dtype=np.uint8) * 255)).all():
            raise ValueError("its network overflows")
    return model


def _digest(arrays: dict[str, Floats]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(np.ascontiguousarray(arrays[name]).data)
    return digest.hexdigest()
