import base64
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from scipy.special import eval_jacobi

from tests import scans
from tests.samples import code, digit, digit_png, public
from tests.servers import refusal

FIVE = digit_png(5)
ENCODED = base64.b64encode(FIVE).decode()


def texts(reply):
    assert reply.status_code == 200, reply.text
    return [result["text"] for result in reply.json()["results"]]


@pytest.mark.parametrize(
    "sending",
    [
        {"files": {"file": ("a.jpg", FIVE, "text/plain")}},
        {"content": FIVE},
        {"content": FIVE, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"content": FIVE, "headers": {"content-type": "application/json"}},
        {"json": {"images": [ENCODED]}},
        {"json": {"images": [f"data:image/png;base64,{ENCODED}"]}},
        {"json": {"images": [base64.encodebytes(FIVE).decode()]}},
        {"content": f'{{"images": ["{ENCODED}"]}}'},
    ],
)
def test_every_way_of_sending(server, sending):
    assert texts(server.client.post("/recognize", **sending)) == ["۵"]


def test_a_form_that_arrives_a_byte_at_a_time(server):
    request = server.client.build_request(
        "POST", "/recognize", files=[("file", FIVE), ("file", digit_png(2))]
    )
    pieces = (bytes([byte]) for byte in request.read())
    assert texts(
        server.client.post(
            "/recognize", content=pieces, headers={"content-type": request.headers["content-type"]}
        )
    ) == ["۵", "۲"]


def test_the_reply(server):
    reply = server.client.post("/recognize?top=2", files={"file": ("پنج <1>.png", FIVE)}).json()
    (result,) = reply["results"]
    assert reply["model"] == "persian-digits"
    assert reply["version"] == "1.2"
    assert len(result["alternatives"]) == 2
    expected = {
        "source": "پنج <1>.png",
        "page": 1,
        "status": "read",
        "text": "۵",
        "ascii": "5",
        "form": None,
    }
    assert expected.items() <= result.items()
    assert result["box"] == pytest.approx([5, 5, digit(5).shape[1] - 10, len(digit(5)) - 10], abs=1)


def test_one_bad_file_does_not_fail_the_rest(server):
    files = [
        ("file", data) for data in (FIVE[:80], scans.pages([digit(1), digit(2)], "TIFF"), b"", FIVE)
    ]
    reply = server.client.post("/recognize", files=files)
    assert texts(reply) == [None, "۱", "۲", None, "۵"]
    assert [r["error"]["code"] for r in reply.json()["results"] if r["status"] == "error"] == [
        "damaged_image",
        "empty_image",
    ]
    refusal(
        server.client.post("/recognize", files=[("file", b"text"), ("file", b"")]),
        415,
        "unsupported_format",
    )


@pytest.mark.parametrize(
    ("path", "sending", "status", "code", "word"),
    [
        ("/recognize", {}, 422, "empty_image", "empty"),
        ("/recognize?max_eror=0.1", {"content": FIVE}, 422, "bad_option", "'max_error'"),
        ("/recognize?top=1&top=2", {"content": FIVE}, 422, "bad_option", "top"),
        ("/recognize?only=q", {"content": FIVE}, 422, "bad_option", "only"),
        ("/recognize?model=nope", {"content": FIVE}, 404, "unknown_model", "gurmukhi-digits"),
        ("/recognize?model=persian-digits@9", {"content": FIVE}, 404, "unknown_version", "9"),
        ("/recognize", {"files": {"image": FIVE}}, 422, "bad_option", "'file'"),
        (
            "/recognize",
            {"json": {"images": ["https://example.invalid/a.png"]}},
            422,
            "damaged_image",
            "fetched",
        ),
        ("/recognize", {"json": {"images": [ENCODED], "tip": 1}}, 422, "bad_option", "tip"),
        ("/recognize", {"content": b'{"images": ['}, 400, "bad_request", "JSON"),
        (
            "/recognize",
            {"content": b"--x\r\n", "headers": {"content-type": "multipart/form-data; boundary=x"}},
            400,
            "bad_request",
            "cut short",
        ),
        (
            "/recognize",
            {"content": scans.png_header(20000, 20000)},
            413,
            "limit_exceeded",
            "INKMOMENT_MAX_PIXELS",
        ),
        ("/recognize/field?rotation=90", {"content": FIVE}, 422, "bad_option", "rotation"),
        ("/recognize/field?format=ir&length=4", {"content": FIVE}, 422, "bad_option", "length"),
        ("/recognize/field?directory=nope", {"content": FIVE}, 404, "unknown_directory", "nope"),
        ("/features?model=persian-digits&order=3", {"content": FIVE}, 422, "bad_option", "order"),
        ("/features?preprocess=false", {"content": FIVE}, 422, "bad_option", "square"),
        (
            "/features?order=100&size=1024",
            {"content": FIVE},
            413,
            "limit_exceeded",
            "INKMOMENT_MAX_BASIS_BYTES",
        ),
        (
            "/features?order=40&size=200",
            {"files": [("file", FIVE)] * 1000},
            413,
            "limit_exceeded",
            "INKMOMENT_MAX_WORK",
        ),
        (
            "/reconstruct?format=json&order=0&size=1024",
            {"files": [("file", FIVE)] * 33},
            413,
            "limit_exceeded",
            "INKMOMENT_MAX_REPLY_VALUES",
        ),
        ("/reconstruct", {"files": [("file", FIVE)] * 2}, 422, "bad_option", "format=json"),
        ("/nowhere", {}, 404, "not_found", "/docs"),
    ],
)
def test_bad_input_names_its_cause(server, path, sending, status, code, word):
    refusal(server.client.post(path, **sending), status, code, word)


def test_concurrent_requests_each_get_their_own_answer(server):
    images, models = [digit_png(n) for n in range(10)], ["persian-digits", "persian-digits-knn"]
    with ThreadPoolExecutor(16) as pool:
        replies = pool.map(
            lambda n: server.read(images[n % 10], model=models[n % 3 % 2]).json(), range(300)
        )
    assert [(r["model"], r["results"][0]["ascii"]) for r in replies] == [
        (models[n % 3 % 2], str(n % 10)) for n in range(300)
    ]


def test_a_promise_that_cannot_be_vouched_for_says_so(server):
    rejection = server.read(FIVE, model="gurmukhi-digits", max_error=0.0001).json()["rejection"]
    assert (rejection["vouched"], rejection["threshold"] >= 0.9999) == (False, True)
    assert "held-out" in rejection["warning"]


def test_a_field(server):
    (result,) = server.read(
        scans.save(code("40271", boxes=True)), "/recognize/field", format="sa"
    ).json()["results"]
    assert result["text"] == "۴۰۲۷۱"
    assert result["ascii"] == "40271"
    assert set(result["characters"][0]) == {"text", "confidence", "box"}


def test_a_field_in_either_script_and_upside_down(server):
    picture = scans.save(np.rot90(code("4275-368", latin=True), 2))
    options = {"model": "persian-digits@1.2,latin-digits@1", "rotation": "any"}
    reply = server.read(picture, "/recognize/field", **options).json()
    assert (reply["model"], reply["version"]) == ("persian-digits,latin-digits", "1.2,1")
    (result,) = reply["results"]
    assert (result["model"], result["angle"]) == ("latin-digits", 180)
    assert result["groups"] == ["4275", "368"]


@pytest.mark.parametrize("fit", ["image-in-disc", "disc-in-image"])
@pytest.mark.parametrize("kind", ["zernike", "pseudo-zernike", "fourier-mellin"])
def test_features_follow_the_stated_convention(server, kind, fit):
    grey = np.random.default_rng(0).integers(200, size=(33, 33), dtype=np.uint8)
    options = {
        "kind": kind,
        "fit": fit,
        "order": 40,
        "max_repetition": 9,
        "output": "complex",
        "preprocess": False,
    }
    reply = server.read(scans.save(grey), "/features", **options).json()
    diameter = 33 * (2**0.5 if fit == "image-in-disc" else 1)
    i, j = np.mgrid[:33, :33]
    z = (2 * j + 1 - 33 + 1j * (33 - 1 - 2 * i)) / diameter
    r, expected = np.abs(z), []
    for name in reply["names"]:
        *_, n, m, part = name.split("_")
        n, m = int(n), int(m)
        if kind == "zernike":
            radial = r**m * eval_jacobi((n - m) // 2, 0, m, 2 * r**2 - 1)
        else:
            radial = (
                eval_jacobi(n, 0, 1, 2 * r - 1)
                if kind == "fourier-mellin"
                else r**m * eval_jacobi(n - m, 0, 2 * m + 1, 2 * r - 1)
            )
        moment = (
            (n + 1)
            / np.pi
            * (grey / 255 * radial * np.exp(-1j * m * np.angle(z)))[r <= 1].sum()
            * (2 / diameter) ** 2
        )
        expected.append(moment.real if part == "re" else moment.imag)
    assert reply["results"][0]["values"] == pytest.approx(
        expected, abs=1e-5 * np.abs(expected).max()
    )


def test_feature_names(server):
    reply = server.read(
        FIVE,
        "/features",
        kind="pseudo-zernike",
        order=1,
        min_order=1,
        output="polar",
        parts="whole,body",
    ).json()
    own = [f"pseudo_zernike_1_{m}_{part}" for m in (0, 1) for part in ("abs", "arg")]
    assert reply["names"] == own + [f"body.{name}" for name in own]


@pytest.mark.parametrize(
    "options",
    [{"kind": kind} for kind in ("zernike-mellin", "central", "shape", "directional")]
    + [{"model": "arabic-letters"}],
)
def test_every_name_has_a_value(server, options):
    reply = server.read(FIVE, "/features", **options).json()
    assert len(reply["names"]) == len(reply["results"][0]["values"]) > 10
    assert None not in reply["results"][0]["values"]


@pytest.mark.parametrize("kind", ["zernike", "pseudo-zernike", "fourier-mellin"])
def test_reconstruction_sharpens_with_the_order(server, kind):
    (result,) = server.read(
        FIVE, "/reconstruct", kind=kind, order=[4, 12, 30], format="json"
    ).json()["results"]
    low, middle, high = (each["accuracy"] for each in result["reconstructions"])
    assert low < middle < high > 0.85
    single = np.array(
        Image.open(io.BytesIO(server.read(FIVE, "/reconstruct", kind=kind, order=12).content)), int
    )
    listed = np.array(
        Image.open(io.BytesIO(base64.b64decode(result["reconstructions"][1]["image"][22:])))
    )
    assert single.shape == (64, 64)
    assert np.abs(single - listed).max() <= 1


def test_models_and_cards(server):
    assert len(server.client.get("/models").json()["models"]) == 11
    card = server.client.get("/models/persian-digits").json()
    assert (card["versions"], "Khosravi" in card["card"]) == (["1", "1.1", "1.2"], True)


def test_hoda_digits_through_http(server, datasets):
    images, labels, _ = zip(*public(datasets / "hoda-digits-test.zip"), strict=True)
    batches = (
        server.client.post("/recognize", files=[("file", data) for data in images[i : i + 1000]])
        for i in range(0, len(images), 1000)
    )
    assert (
        np.mean(np.array([text for reply in batches for text in texts(reply)]) == labels) >= 0.995
    )
