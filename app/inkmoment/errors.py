"""Every error that Inkmoment raises on purpose. Each has a stable `code` for programs."""


class InkmomentError(Exception):
    """Bad input or a bad state. The message names the cause and the way out."""

    code = "error"


class DamagedImageError(InkmomentError):
    code = "damaged_image"


class EmptyImageError(DamagedImageError):
    code = "empty_image"


class UnsupportedFormatError(InkmomentError):
    code = "unsupported_format"


class UnreadableFileError(InkmomentError):
    code = "unreadable_file"


class LimitError(InkmomentError):
    code = "limit_exceeded"

    def __init__(self, what: str, limit: int | None = None, setting: str = "") -> None:
        if limit is not None:
            what = f"{what}; the limit is {limit:,} (INKMOMENT_{setting.upper()})."
        super().__init__(what)


class OptionError(InkmomentError, ValueError):
    code = "bad_option"


class RequestError(InkmomentError):
    code = "bad_request"


class UnsupportedEncodingError(InkmomentError):
    code = "unsupported_encoding"


class RecipeError(InkmomentError):
    code = "bad_recipe"


class DatasetError(InkmomentError):
    code = "bad_dataset"


class DirectoryError(InkmomentError):
    code = "bad_directory"


class LexiconError(InkmomentError):
    code = "bad_lexicon"


class TemplateError(InkmomentError):
    code = "bad_template"


class ModelFileError(InkmomentError):
    code = "bad_model_file"


class NotFoundError(InkmomentError):
    code = "not_found"


class UnknownModelError(NotFoundError):
    code = "unknown_model"


class UnknownVersionError(NotFoundError):
    code = "unknown_version"


class UnknownJobError(NotFoundError):
    code = "unknown_job"


class UnknownDirectoryError(NotFoundError):
    code = "unknown_directory"


class UnknownLexiconError(NotFoundError):
    code = "unknown_lexicon"


class UnknownTemplateError(NotFoundError):
    code = "unknown_template"


class UnknownItemError(NotFoundError):
    code = "unknown_item"


class ConflictError(InkmomentError):
    code = "conflict"


class InUseError(ConflictError):
    code = "in_use"


class StaleItemError(InkmomentError):
    code = "stale_item"


class BrokenRuleError(InkmomentError):
    code = "broken_rule"


class StorageError(InkmomentError):
    code = "storage_failed"


class UnauthorisedError(InkmomentError):
    code = "unauthorised"


class AdminOffError(InkmomentError):
    code = "admin_off"


class StalledUploadError(InkmomentError):
    code = "upload_timeout"


class OverloadedError(InkmomentError):
    code = "overloaded"


class AbandonedError(Exception):
    """Nobody waits for the result any more. It stops a whole batch, so it is no InkmomentError."""


class MissingExtraError(InkmomentError):
    code = "missing_extra"

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(
            f"{purpose} needs the '{extra}' extra: in a checkout, run pip install '.[{extra}]';"
            f" for the image, build with --build-arg EXTRAS={extra}."
        )
