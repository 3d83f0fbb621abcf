"""The cost of a whole envelope and a whole form, at the usual size and at ten times that."""

import math
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import fastest, show, test_digits
from examples.papers import FIELDS, blank_form, envelope, filled_form, on_a_table
from inkmoment import EnvelopeReader, FormReader, Recognizer
from inkmoment.pages.forms.drafting import store_template
from inkmoment.pages.forms.reader import Stock
from inkmoment.settings import Settings
from tests import scans


def run() -> None:
    rng, pngs = np.random.default_rng(0), test_digits()[0][::10]
    order = {"customer": "4721903", "postal code": "7134685629", "amount": "1850", "insured": True}
    with TemporaryDirectory() as folder:
        store_template(blank_form(), FIELDS, "order", settings := Settings(data_dir=Path(folder)))
        form = FormReader("order", Stock.of(settings))
        letter = partial(EnvelopeReader.load().recognize, format="ir")
        for name, read, page, usual in (
            ("envelope", letter, envelope("7134685629", "1193653471", rng), 2),
            ("form", form.recognize, filled_form(order, rng), 4),
        ):
            picture = on_a_table(page, 6)[0]
            for megapixels in (usual, 10 * usual):
                zoom = math.sqrt(1e6 * megapixels / (picture.size / 3))
                photo = scans.save(scans.grainy(scans.scaled(picture, zoom), 2), "JPEG", quality=85)
                assert read(photo)[0].status == "read"
                digit, time = fastest(
                    partial(Recognizer.load().recognize, pngs), partial(read, photo)
                )
                cost = f"{time / digit * len(pngs):,.0f}"
                show(
                    f"a {megapixels}-megapixel {name}: in clean digits",
                    cost,
                    f"{1e3 * time:.0f} ms",
                )
