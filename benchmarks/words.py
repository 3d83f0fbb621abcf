"""Words: their cost in clean digits, and Tesseract on the same images."""

import io
import random
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from benchmarks.measure import dataset, fastest, show, tessdata, test_digits
from inkmoment import Recognizer, TextReader
from inkmoment.reading.versions import as_text, load_version
from inkmoment.settings import load_settings
from inkmoment.words.folding import folded
from inkmoment.words.lexicon import Lexicons
from inkmoment.words.word_list import compile_lexicon
from tests.samples import public

_WORDS = 300


def run() -> None:
    if not (path := dataset("poh-words-test")):
        show("words", "not run", "set INKMOMENT_DATASETS_DIR")
        return
    rng, rows = random.Random(0), public(path)
    own = sorted({label for _, label, _ in rows})
    images, labels, _ = zip(*rng.sample(rows, _WORDS), strict=True)
    pngs, model = test_digits()[0][::10], as_text(load_version("persian-text", load_settings()))
    made_up = sorted({rng.choice(own)[:3] + rng.choice(own)[-4:] for _ in range(250_000)})
    with TemporaryDirectory() as folder:
        lexicons = Lexicons(Path(folder))
        for name, words in {"own": own, "long": own + rng.sample(made_up, 100_000)}.items():
            lexicons.put(name, compile_lexicon("\n".join(words).encode(), model, 10**6))
        read = partial(TextReader(model, lexicons).recognize, images)
        ways = {name: partial(read, lexicon=name) for name in (None, "own", "long")}
        digit, *times = fastest(
            partial(Recognizer.load().recognize, pngs), *ways.values(), rounds=3
        )
        for (name, way), time in zip(ways.items(), times, strict=True):
            entries = f"{len(lexicons.get(name)):,} entries" if name else "no list"
            detail = f"{1e3 * time / _WORDS:.1f} ms, at {_right([r.text for r in way()], labels)}"
            show(
                f"a word, {entries}: in clean digits",
                f"{time / _WORDS / digit * len(pngs):.0f}",
                detail,
            )
        _tesseract(ways["own"], images, labels, own)


def _tesseract(
    ours: partial, images: Sequence[bytes], labels: Sequence[str], own: list[str]
) -> None:
    import tesserocr

    if not (folder := tessdata()):
        return
    with tesserocr.PyTessBaseAPI(str(folder), "fas", tesserocr.PSM.SINGLE_LINE) as engine:
        texts: list[str] = []

        def read() -> None:
            texts.clear()
            for png in images:
                engine.SetImage(Image.open(io.BytesIO(png)))
                texts.append(engine.GetUTF8Text().strip())

        time, theirs = fastest(ours, read, rounds=2)
    keys = {folded(word): word for word in own}
    nearest = [keys[get_close_matches(folded(text), keys, 1, 0)[0]] for text in texts]
    detail = f"{1e3 * theirs / _WORDS:.1f} ms, at {_right(texts, labels)}"
    show(
        "times Tesseract",
        f"{theirs / time:.1f}",
        f"{detail}; nearest entry {_right(nearest, labels)}",
    )


def _right(texts: Sequence[str | None], labels: Sequence[str]) -> str:
    pairs = zip(texts, labels, strict=True)
    return f"{np.mean([folded(text or '') == folded(label) for text, label in pairs]):.1%}"
