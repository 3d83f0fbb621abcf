"""What the separator costs: a photographed cell and a boxed field, against a clean digit."""

from functools import partial

from benchmarks.measure import dataset, fastest, show, test_digits
from inkmoment import FieldReader, Recognizer
from tests import scans
from tests.samples import code, digit, public

_MOST = 280


def run() -> None:
    digits, fields = Recognizer.load("persian-digits"), FieldReader.load("persian-digits")
    clean = test_digits()[0][::10]
    simulated = {
        "cell-digits": [scans.photo(digit(n % 10, n)) for n in range(100)],
        "photo-boxes": [scans.save(code("1193650472", n, boxes=True), "JPEG") for n in range(28)],
    }
    for name in ("cell-digits", "photo-cells", "dotted-boxes", "photo-boxes", "form-numbers"):
        path = dataset(f"{name}-test")
        images = [data for data, _, _ in public(path)[:_MOST]] if path else simulated.get(name)
        if images:
            reader = fields if name in ("photo-boxes", "form-numbers") else digits
            glyphs, own = fastest(
                partial(digits.recognize, clean), partial(reader.recognize, images)
            )
            each = own / len(images)
            show(
                f"{name}: in clean digits",
                f"{each / (glyphs / len(clean)):.1f}",
                f"{1e3 * each:.2f} ms",
            )
