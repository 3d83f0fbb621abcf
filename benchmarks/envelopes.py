"""How many composed envelopes are read rightly. Their digits and words are the test sets'."""

from collections import Counter
from itertools import islice

from benchmarks.measure import dataset, show
from inkmoment import EnvelopeReader
from inkmoment.datasets.archive import open_files
from inkmoment.datasets.dataset import decoded
from inkmoment.datasets.listing import listing_of
from inkmoment.datasets.sources import find_dataset
from inkmoment.imaging.page import Limits
from inkmoment.pages.envelopes.options import EnvelopeOptions
from inkmoment.settings import load_settings
from inkmoment.synthesis.envelopes import LENGTHS, Envelopes
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.text import ascii_digits
from inkmoment.training.envelopes.material import latin_words
from inkmoment.training.separator.material import clean_inks, load_labels

_LAYOUTS = {
    "iranian": ("hoda-digits-test", "persian-digits", 100),
    "arab": ("madbase-test", "arabic-digits", 40),
    "european": ("mnist", "latin-digits", 40),
    "indian": ("gurmukhi-digits-test", "gurmukhi-digits", 20),
}


def run() -> None:
    if not dataset("poh-words-test"):
        show("envelopes", "not run", "set INKMOMENT_DATASETS_DIR")
        return
    settings, every = load_settings(), {own: Counter() for own in ("boxed", "free", "missing")}
    joined = list(islice(clean_inks("poh-words-test", settings), 800))
    latin = latin_words(400, Chance(99), settings.datasets_dir)
    for layout, (name, model, count) in _LAYOUTS.items():
        with open_files(find_dataset(name, settings), settings) as files:
            entries = listing_of(files, "measuring").entries
            digits = decoded(
                entries[:: len(entries) // 5000 + 1], files, Limits.of(settings)
            ).samples
        words = joined if layout in ("iranian", "arab") else latin
        maker, reader = (
            Envelopes(digits, words, 99, load_labels(settings)),
            EnvelopeReader.load(model),
        )
        options = EnvelopeOptions(length=LENGTHS[layout], max_error=0.01)
        for manner, totals in every.items():
            tally = Counter()
            for turn in range(count):
                drawn = maker.any(layout, manner, turn % 4)
                (result,) = reader.recognize(drawn.pixels, length=options.length)
                is_right = result.ascii == (drawn.code and ascii_digits(drawn.code.text))
                is_read = (
                    bool(result.text) and result.confidence >= reader.rejection(options).threshold
                )
                tally.update(
                    all=1,
                    right=int(is_right),
                    read=int(is_read),
                    wrong=int(is_read and not is_right),
                )
            totals.update(tally)
            _show(f"{layout}, {manner}", tally)
    for manner, totals in every.items():
        _show(f"all, {manner}", totals)


def _show(title: str, tally: Counter) -> None:
    detail = f"of {tally['all']}; at 0.01, {tally['read']} read and {tally['wrong']} wrong"
    show(f"{title}: right", f"{tally['right'] / tally['all']:.1%}", detail)
