"""Settings: each field is read from the variable INKMOMENT_<NAME>."""

from pathlib import Path
from typing import Annotated, Literal, Self

from platformdirs import user_data_path
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from inkmoment.errors import OptionError

# With the interpreter, the bundled models and light requests, this keeps a worker under 1 GB.
_WORKING_BYTES = 640 * 2**20
_LIMITS_ON_MEMORY = (
    "max_image_bytes",
    "max_request_bytes",
    "max_pixels",
    "max_basis_bytes",
    "max_reply_values",
    "max_queue_bytes",
)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="INKMOMENT_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("inkmoment", appauthor=False))
    datasets_dir: Path | None = None
    default_model: str = "persian-digits"
    transpose_arrays: bool | None = None  # what the option `transpose` is, unless it is given

    max_image_bytes: PositiveInt = 32 * 2**20
    max_request_bytes: PositiveInt = 128 * 2**20
    max_pixels: PositiveInt = 64_000_000
    max_request_pixels: PositiveInt = 36_000_000_000  # 1,024 A4 pages at 600 dpi
    max_images: PositiveInt = 1024
    max_work: PositiveInt = 2**35
    max_basis_bytes: PositiveInt = 384 * 2**20
    max_reply_values: PositiveInt = 2**23
    max_dataset_bytes: PositiveInt = 2 * 2**30
    max_dataset_members: PositiveInt = 1_000_000
    max_dataset_unpacked_bytes: PositiveInt = 8 * 2**30
    max_model_bytes: PositiveInt = 256 * 2**20
    max_directory_bytes: PositiveInt = 512 * 2**20
    max_directory_codes: PositiveInt = 5_000_000
    max_lexicon_bytes: PositiveInt = 128 * 2**20
    max_lexicon_entries: PositiveInt = 1_000_000

    max_review_items: PositiveInt = 12_500  # 10,000 of any kind, and the room left for rejects
    max_review_bytes: PositiveInt = 2 * 2**30
    max_review_days: Annotated[float, Field(gt=0, le=36500)] = 30
    review_hold_seconds: Annotated[float, Field(gt=0, le=86400)] = 300

    workers: PositiveInt | None = None
    max_queue: PositiveInt = 512
    max_queue_bytes: PositiveInt = 256 * 2**20
    max_working_bytes: PositiveInt | None = None
    max_queued_jobs: PositiveInt = 16
    upload_timeout: PositiveFloat = 20
    drain_timeout: PositiveInt = 25

    admin_token: SecretStr | None = None
    admin_token_file: Path | None = None
    api_key: SecretStr | None = None
    api_key_file: Path | None = None
    metrics_token: SecretStr | None = None
    metrics_token_file: Path | None = None
    cors_origins: str = ""
    root_path: Annotated[str, Field(pattern=r"^(/[\w.~-]+)*/?$")] = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    dask_scheduler: str | None = None

    @property
    def working_bytes(self) -> int:
        """Unless it is set, it grows with the other limits, so that raising one is enough."""
        growth: float = max(
            getattr(self, name) / Settings.model_fields[name].default for name in _LIMITS_ON_MEMORY
        )
        return self.max_working_bytes or round(_WORKING_BYTES * max(1, growth))

    def transposing(self, transpose: bool | None) -> Self:
        """Give the settings for a data set whose option `transpose` has this value, or none."""
        if transpose is None:
            return self
        return self.model_copy(update={"transpose_arrays": transpose})

    @model_validator(mode="after")
    def _read_secret_files(self) -> Self:
        self.admin_token = self.admin_token or _secret(self.admin_token_file, "ADMIN_TOKEN_FILE")
        self.api_key = self.api_key or _secret(self.api_key_file, "API_KEY_FILE")
        self.metrics_token = self.metrics_token or _secret(
            self.metrics_token_file, "METRICS_TOKEN_FILE"
        )
        return self


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        name = f"INKMOMENT_{str(fault['loc'][0]).upper()}: " if fault["loc"] else ""
        raise OptionError(f"{name}{fault['msg'].removeprefix('Value error, ')}.") from None


def _secret(path: Path | None, name: str) -> SecretStr | None:
    if path is None:
        return None
    try:
        secret = path.read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        raise ValueError(f"INKMOMENT_{name}: cannot read {path} as text") from error
    if not secret:
        raise ValueError(f"INKMOMENT_{name}: {path} is empty")
    return SecretStr(secret)
