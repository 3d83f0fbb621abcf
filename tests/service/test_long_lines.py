"""A long line of writing never holds the threads that short requests need."""

import select

import numpy as np
import pytest

from tests.scans import save
from tests.servers import json_of
from tests.words.samples import IMAGES, line_of, long_line

TEXT = "/recognize/text"
LINES = {
    "as its header shows": long_line(),
    "on an ordinary page": np.pad(
        line_of([*IMAGES] * 8, 20)[:, :1580], ((60, 60), (10, 10)), "maximum"
    ),
}


@pytest.mark.parametrize("way", LINES)
def test_a_word_is_answered_before_the_two_long_lines_that_came_first(server, way):
    assert server.read(IMAGES["shiraz"], TEXT).is_success
    long = [server.send_form(TEXT, [save(LINES[way])]) for _ in range(2)]
    for _ in range(3):  # turns of the event loop, in which both take their places
        server.client.get("/healthz")
    assert server.read(IMAGES["shiraz"], TEXT).json()["results"][0]["text"] == "شیراز"
    assert select.select(long, [], [], 0)[0] == []
    first, second = (json_of(connection)["results"] for connection in long)
    assert first == second
    assert len(first[0]["alternatives"][0]["text"]) > 50
