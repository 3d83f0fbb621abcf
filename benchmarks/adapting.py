"""Adapt a model to 300 digits of a source that it never saw, against those 300 alone."""

from dataclasses import replace

from benchmarks.measure import dataset, show
from examples.pen import DIGITS
from inkmoment import Recognizer
from inkmoment.datasets.dataset import Dataset, Sample, load_dataset
from inkmoment.evaluation.characters import evaluate
from inkmoment.settings import load_settings
from inkmoment.training.train import Plan, train


def _digits(name: str) -> list[Sample]:
    """Under Persian labels, as an operator whose writers use these shapes would give them."""
    found = load_dataset(
        dataset(name),
        load_settings(),
        choose=lambda entries: [e for e in entries if e.label.isdecimal()],
    )
    return [replace(sample, label=DIGITS[int(sample.label)]) for sample in found.samples]


def run() -> None:
    if not dataset("madbase-train"):
        show("adapting", "not run", "set INKMOMENT_DATASETS_DIR")
        return
    # Later versions have learnt from both sources.
    base, hoda = Recognizer.load("persian-digits@1.1"), _digits("hoda-digits-test")
    for source in ("madbase", "hmbd"):
        pool, test = _digits(f"{source}-train"), _digits(f"{source}-test")
        groups = ([sample for sample in pool if sample.label == label] for label in DIGITS)
        own = Dataset([sample for group in groups for sample in group[:: len(group) // 30][:30]])
        models = {
            "the base": base.model,
            "300 alone": train(own, Plan())[0],
            "adapted": train(own, Plan(base=base))[0],
        }
        for name, model in models.items():
            new, old = (evaluate(model, samples).correct.mean() for samples in (test, hoda))
            show(f"{source} test digits, {name}", f"{new:.2%}", f"Hoda test digits {old:.2%}")
