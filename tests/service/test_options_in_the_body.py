"""Options travel in the query, in a form or in JSON, and a list of words may be long in each."""

import base64
import random
from urllib.parse import urlencode

import pytest

from tests.samples import digit_png
from tests.servers import refusal, status_of, urllib_refusal
from tests.words.samples import EXAMPLES, IMAGES

RNG = random.Random(0)
WORDS = ["".join(RNG.choices("ابتجدرسشعفقلمنوه", k=12)) for _ in range(1999)] + ["شیراز"]
TEXT = "/recognize/text"


def in_json(server, path, image, **options):
    return server.client.post(path, json={"images": [base64.b64encode(image).decode()], **options})


def in_a_form(server, path, image, **options):
    return server.client.post(path, files={"file": ("images[0]", image)}, data=options)


@pytest.mark.parametrize("words", [WORDS, ",".join(WORDS)], ids=["a list", "with commas"])
@pytest.mark.parametrize("send", [in_json, in_a_form])
def test_two_thousand_words(server, send, words):
    reply = send(server, f"{TEXT}?top=7", IMAGES["shiraz"], words=words, max_error=0.01).json()
    assert (reply["results"][0]["text"], len(reply["results"][0]["alternatives"])) == ("شیراز", 7)
    assert reply["rejection"]


def test_words_from_a_file_with_one_on_each_line(server):
    listed = ("towns.txt", "تهران\r\nشیراز\r\n".encode("utf-8-sig"))
    reply = server.client.post(TEXT, files={"file": IMAGES["shiraz"], "words": listed}).json()
    assert [entry["text"] for entry in reply["results"][0]["alternatives"]] == ["شیراز", "تهران"]


def test_two_thousand_words_in_the_query_and_the_limit_beyond_them(server):
    def read(words):
        url = f"{server.url}{TEXT}?{urlencode({'words': ','.join(words)})}"
        return urllib_refusal(url, IMAGES["shiraz"], {})

    assert read(WORDS)["results"][0]["text"] == "شیراز"
    problem = read([word * 4 for word in WORDS])
    assert (problem["status"], problem["code"]) == (414, "limit_exceeded")
    assert "in the body" in problem["detail"]


@pytest.mark.parametrize(
    ("path", "options"),
    [
        ("/recognize", {"model": "latin-digits", "only": "1,2", "ref": "a b"}),
        ("/recognize/field", {"length": 1, "top": 1}),
        ("/features", {"order": 3, "output": "complex"}),
        ("/reconstruct", {"order": 4, "format": "json"}),
    ],
)
def test_each_way_gives_the_same_reply(server, path, options):
    image = digit_png(1)
    expected = in_json(server, f"{path}?{urlencode(options)}", image)
    assert expected.is_success
    for send in (in_json, in_a_form):
        assert send(server, path, image, **options).json() == expected.json()


def test_a_required_option_may_come_in_the_body(server):
    server.put_example_template()
    image = (EXAMPLES / "form/filled.jpg").read_bytes()
    reply = in_a_form(server, "/recognize/form", image, template="order")
    assert reply.json()["results"][0]["fields"]["amount"]["ascii"] == "1850"
    refusal(in_a_form(server, "/recognize/form", image), 422, "bad_option", "is required")


@pytest.mark.parametrize("send", [in_json, in_a_form])
def test_bad_options_in_the_body_are_named(server, send):
    image = digit_png(1)
    refusal(send(server, "/recognize?top=1", image, top=2), 422, "bad_option", "both")
    refusal(send(server, "/recognize", image, top=0), 422, "bad_option", "'top'")
    refusal(send(server, "/recognize", image, top=[1, 2]), 422, "bad_option", "'top'")
    refusal(send(server, "/recognize", image, tops=1), 422, "bad_option", "'tops'")
    refusal(send(server, "/recognize", image, model="absent"), 404, "unknown_model")
    refusal(send(server, TEXT, image, words=[*WORDS, "قم"]), 422, "bad_option", "2000")


def test_a_forms_options_are_bounded(server):
    refusal(in_a_form(server, TEXT, digit_png(1), words="a" * 2**21), 413, "limit_exceeded")


@pytest.mark.parametrize(("query", "status"), [("top=0", 422), ("model=absent", 404)])
def test_a_bad_query_is_still_refused_before_a_form_arrives(server, query, status):
    head = "Content-Type: multipart/form-data; boundary=a\nContent-Length: 9999"
    assert status_of(server.start_request(f"POST /recognize?{query} HTTP/1.1\n{head}")) == status
