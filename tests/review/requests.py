"""The requests that tests of the review queue make again and again."""

import csv
import io
import zipfile
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
FORM = (EXAMPLES / "form/filled.jpg").read_bytes()
ORDER = {
    "customer": "4721903",
    "postal code": "7134685629",
    "amount": "1850",
    "express": False,
    "insured": True,
}
DOUBTFUL = {"min_confidence": 1, "review": "rejected"}


def kept(server, image, path="/recognize", **options):
    return server.read(image, path, **(options or DOUBTFUL)).json()["results"][0]["review_id"]


def key(server, item_id, **body):
    return server.admin.put(f"/admin/review/{item_id}", json=body)


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def dataset(server, **options):
    reply = server.admin.get("/admin/review/dataset", params=options)
    return zipfile.ZipFile(io.BytesIO(reply.content))


def exported(server, **options):
    with dataset(server, **options) as archive:
        rows = csv.DictReader(io.StringIO(archive.read("labels.csv").decode()))
        return [row | {"file": archive.read(row["file"])} for row in rows]
