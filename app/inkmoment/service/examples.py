"""Request bodies and example replies, for the OpenAPI document."""

from typing import Any

BYTES = "application/octet-stream"
BINARY = {"type": "string", "format": "binary"}

# A 24 x 24 PNG of the Persian digit seven.
_SEVEN = (
    "iVBORw0KGgoAAAANSUhEUgAAABgAAAAYAQAAAADIDABVAAAAQ0lEQVQI12P4//8/Awz//n+f4eP/foaf"
    "QPzjvzwY/6m3Z/hTZ8/wzw6IbeoZ/oOwDBBLAPV0AHEnEB+E4sdQ/B1uJgC/DjpQ388LagAAAABJRU5E"
    "rkJggg=="
)

IMAGE_BODY = {
    "required": True,
    "description": (
        "PNG, JPEG, TIFF, BMP, GIF, WebP, PNM, JPEG 2000, HEIC, AVIF or PDF, told from the bytes."
        " Send a form, JSON, or one image as the raw body under any other content type."
        " Any of the query's options may instead be a field of the form, or a key of the JSON."
    ),
    "content": {
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "required": ["file"],
                "additionalProperties": True,
                "properties": {
                    "file": {
                        "type": "array",
                        "items": BINARY,
                        "description": "Repeat it for a batch.",
                    }
                },
            }
        },
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["images"],
                "additionalProperties": True,
                "properties": {
                    "images": {
                        "type": "array",
                        "minItems": 1,
                        "items": {"type": "string"},
                        "description": "Base64, or `data:` URLs.",
                    }
                },
            },
            "example": {"images": [_SEVEN]},
        },
        BYTES: {"schema": BINARY},
    },
}

_READ = {"source": "a.png", "page": 1, "status": "read"}
EXAMPLES: dict[str, Any] = {
    "/recognize": {
        "model": "persian-digits",
        "version": "1",
        "rejection": {"threshold": 0.858579, "vouched": True},
        "results": [
            _READ
            | {"text": "۵", "ascii": "5", "confidence": 0.9987, "box": [12, 9, 31, 40]}
            | {
                "alternatives": [
                    {"text": "۵", "confidence": 0.9987},
                    {"text": "۰", "confidence": 0.0011},
                ]
            }
        ],
    },
    "/recognize/field": {
        "model": "persian-digits",
        "version": "1",
        "rejection": {"threshold": 0.936754, "vouched": True},
        "results": [
            _READ
            | {
                "text": "۴۷",
                "ascii": "47",
                "confidence": 0.998,
                "box": [8, 9, 60, 40],
                "groups": ["۴۷"],
                "model": "persian-digits",
                "entry": {"bin": "12"},
                "entries": [{"bin": "12"}],
            }
            | {"alternatives": [{"text": "۴۷", "confidence": 0.998}]}
            | {
                "characters": [
                    {"text": "۴", "confidence": 0.999, "box": [8, 9, 24, 40]},
                    {"text": "۷", "confidence": 0.999, "box": [41, 11, 27, 36]},
                ]
            }
        ],
    },
    "/recognize/text": {
        "model": "persian-text",
        "version": "1.2",
        "rejection": None,
        "results": [
            _READ
            | {"text": "شیراز", "confidence": 0.999, "box": [8, 9, 140, 60]}
            | {"alternatives": [{"text": "شیراز", "confidence": 0.999}]}
            | {"entry": {"bin": "12"}, "entries": [{"bin": "12"}]}
        ],
    },
    "/recognize/envelope": {
        "model": "persian-digits",
        "version": "1.2",
        "rejection": None,
        "results": [
            _READ
            | {"text": "۴۷۱۹۳", "ascii": "47193", "confidence": 0.99, "box": [610, 540, 300, 52]}
            | {"angle": 180, "groups": ["۴۷۱۹۳"], "model": "persian-digits"}
            | {
                "others": [
                    {
                        "text": "۱۱۳۵۸",
                        "ascii": "11358",
                        "confidence": 0.99,
                        "box": [90, 150, 260, 44],
                    }
                ]
            }
        ],
    },
    "/recognize/form": {
        "model": "persian-digits",
        "version": "1.2",
        "rejection": None,
        "results": [
            _READ
            | {"confidence": 0.99, "corners": [[40, 62], [1710, 48], [1742, 2330], [22, 2351]]}
            | {
                "fields": {
                    "number": _READ | {"text": "۴۷", "ascii": "47", "confidence": 0.99},
                    "master": _READ | {"text": "true", "checked": True, "confidence": 0.9995},
                }
            }
        ],
    },
    "/features": {
        "names": ["zernike_0_0_abs", "zernike_1_1_abs"],
        "results": [_READ | {"values": [0.11, 0.02]}],
    },
    "/reconstruct": {
        "results": [
            _READ
            | {
                "reconstructions": [
                    {
                        "order": 12,
                        "mse": 0.04,
                        "accuracy": 0.71,
                        "image": "data:image/png;base64,...",
                    }
                ]
            }
        ]
    },
}


def raw_body(description: str) -> dict[str, Any]:
    return {
        "requestBody": {
            "required": True,
            "description": description,
            "content": {BYTES: {"schema": BINARY}},
        }
    }


def form_body(fields: dict[str, Any], *required: str) -> dict[str, Any]:
    schema = {"type": "object", "required": required, "additionalProperties": False}
    content = {"multipart/form-data": {"schema": schema | {"properties": fields}}}
    return {"requestBody": {"required": True, "content": content}}


def file_reply(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {kind: {"schema": BINARY} for kind in (BYTES, media_type)}}}
