"""From PNG bytes to a label, against the small CNN and Tesseract; and a large photo."""

import io
from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np
from PIL import Image

from benchmarks.cnn import SmallCNN
from benchmarks.measure import dataset, fastest, phone_photo, show, tessdata, test_digits
from examples.pen import DIGITS
from inkmoment import Recognizer
from tests.samples import public

_OTHERS = {
    "persian-letters": "hoda-letters-test",
    "arabic-digits": "madbase-test",
    "arabic-letters": "ahcd-test",
    "gurmukhi-digits": "gurmukhi-digits-test",
    "gurmukhi-letters": "omniglot-gurmukhi-test",
}


def run() -> None:
    images, labels = test_digits()
    digits, cnn, some = Recognizer.load("persian-digits"), SmallCNN(), images[::10]
    ours, theirs = (
        t / len(some) for t in fastest(partial(digits.recognize, some), partial(cnn.read, some))
    )
    accuracy = _right([result.text for result in digits.recognize(images)], labels)
    rival = _right(cnn.read(images), labels)
    detail = f"{1e6 * ours:.0f} us at {accuracy}, against {1e6 * theirs:.0f} us at {rival}"
    show("persian-digits: times the CNN", f"{theirs / ours:.2f}", detail)
    _tesseract(digits, images[:: len(images) // 500], labels[:: len(images) // 500])
    for model, name in _OTHERS.items():
        if path := dataset(name):
            some = [data for data, _, _ in public(path)][:2000]
            ours, theirs = fastest(
                partial(Recognizer.load(model).recognize, some), partial(cnn.read, some), rounds=4
            )
            show(
                f"{model} on {name}: times a CNN of that shape",
                f"{theirs / ours:.2f}",
                f"{1e6 * ours / len(some):.0f} us",
            )
    small, large = fastest(
        partial(digits.recognize, images[:100]), partial(digits.recognize, images[:1000])
    )
    show("a batch of 1,000 against one of 100", f"{large / small:.1f}")
    for name, photo in (("large", phone_photo()), ("small", phone_photo(2))):
        decode = partial(cv2.imdecode, np.frombuffer(photo, np.uint8), cv2.IMREAD_COLOR)
        ours, theirs = fastest(partial(digits.recognize, photo), decode)
        show(
            f"12-megapixel JPEG, {name} digit: share of a full decode",
            f"{ours / theirs:.2f}",
            f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms",
        )


def _tesseract(digits: Recognizer, images: list[bytes], labels: list[str]) -> None:
    import tesserocr

    if not (folder := tessdata()):
        return
    with tesserocr.PyTessBaseAPI(str(folder), "fas", tesserocr.PSM.SINGLE_CHAR) as engine:
        engine.SetVariable("tessedit_char_whitelist", DIGITS)

        def read() -> list[str]:
            texts = []
            for png in images:
                engine.SetImage(Image.open(io.BytesIO(png)))
                texts.append(engine.GetUTF8Text().strip())
            return texts

        ours, theirs = fastest(partial(digits.recognize, images), read, rounds=3)
        show(
            "persian-digits: times Tesseract",
            f"{theirs / ours:.0f}",
            f"it takes {1e6 * theirs / len(images):.0f} us, at {_right(read(), labels)}",
        )


def _right(texts: Sequence[str | None], labels: list[str]) -> str:
    return f"{np.mean(np.array(texts) == labels):.2%}"
