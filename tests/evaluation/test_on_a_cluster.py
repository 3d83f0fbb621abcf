from pathlib import Path

from inkmoment import EnvelopeReader, FieldReader, FormReader, TextReader, Workspace
from tests.cluster import cluster, tasks_done
from tests.samples import zipped

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_fields_words_and_pages_are_measured_as_they_are_alone(data_dir, tmp_path):
    workspace = Workspace()
    workspace.put_template("order", EXAMPLES / "form/blank.png", EXAMPLES / "form/fields.json")
    workspace.put_lexicon("towns", ["شیراز", "کرمان"])
    cases = [
        (FieldReader.load(), {"length": 10}, "fields/free.png", "label", "8164750039"),
        (TextReader.load(), {"lexicon": "towns"}, "words/shiraz.png", "label", "شیراز"),
        (EnvelopeReader.load(), {"format": "ir"}, "envelopes/letter.jpg", "label", "8173594018"),
        (FormReader.load("order"), {}, "form/filled.jpg", "amount", "1850"),
    ]

    def figures(reader, options, file, column, label):
        listed = f"file,{column}\n{file},{label}\n".encode()
        path = tmp_path / "set.zip"
        path.write_bytes(zipped({"labels.csv": listed, file: (EXAMPLES / file).read_bytes()}))
        return workspace.evaluate(path, reader, **options)

    alone = [figures(*case) for case in cases]
    assert [own["accuracy"] for own in alone] == [1] * 4
    with cluster() as client:
        for case, expected in zip(cases, alone, strict=True):
            before = sum(tasks_done(client))
            assert figures(*case) == expected
            assert sum(tasks_done(client)) > before
