"""A small sorting backend: post a folder of envelopes, and send each to a bin or to keying.

python examples/sorter.py examples/envelopes --envelopes --format ir
python examples/sorter.py examples/envelopes --envelopes --format ir --review rejected --wait 600

Without --envelopes, each image is a code that has been cut out.
With --directory, the bin is that list's `bin` column; otherwise it is the code's first two digits.
With --wait, it then follows the keyed items, and gives each reject its bin as soon as it is keyed.
It needs nothing but Python. It sends INKMOMENT_API_KEY, and for --wait INKMOMENT_ADMIN_TOKEN.
"""

import argparse
import json
import os
import sys
import time
import unicodedata
import uuid
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

ATTEMPTS = 5
POLL_SECONDS = 20  # for which the service may hold one request for keyed items


def ask(request: Request) -> dict[str, Any]:
    """Give the reply, or the problem document. A service that is overloaded is asked again."""
    for attempt in range(1, ATTEMPTS + 1):
        try:
            with urlopen(request, timeout=30 + POLL_SECONDS) as reply:
                return json.load(reply)
        except HTTPError as error:
            if error.status not in (502, 503, 504):
                return json.load(error)
            time.sleep(attempt * float(error.headers.get("Retry-After", 1)))
    return {"code": "overloaded", "detail": "The service stayed overloaded."}


def bin_of(code: str, entry: dict[str, str] | None) -> str:
    return f"bin {(entry or {}).get('bin', code[:2])} ({code})"


def destination(result: dict[str, Any]) -> str:
    if result["status"] == "read":
        return bin_of(result["ascii"], result["entry"])
    cause = result["reason"] or result["error"] or {"detail": "The image is blank."}
    return f"manual keying: {cause['detail']}"


def keyed_destination(item: dict[str, Any]) -> str:
    digits = [unicodedata.decimal(mark) for mark in item["text"] or "" if mark.isdecimal()]
    if not digits:
        return "sort by hand: nobody could read it"
    return f"{bin_of(''.join(map(str, digits)), item['entry'])}, keyed"


def sort(folder: Path, url: str, options: dict[str, str]) -> dict[tuple[str, int], str]:
    """Post every file. Give the names of the letters that await keying, by `ref` and page."""
    tray, awaited = uuid.uuid4().hex[:8], {}
    headers = {"X-API-Key": os.environ.get("INKMOMENT_API_KEY", "")}
    for number, path in enumerate(sorted(path for path in folder.iterdir() if path.is_file())):
        query = urlencode(options | {"ref": f"{tray}-{number}"})
        reply = ask(Request(f"{url}?{query}", path.read_bytes(), headers))
        if reply.get("status") in (401, 403, 404) or reply.get("code") == "bad_option":
            sys.exit(reply["detail"])  # It would be the same for every letter.
        for result in reply.get("results") or [{"status": "error", "reason": reply}]:
            print(f"{path.name}: {destination(result)}", flush=True)
            if result["status"] == "rejected" and result["review_id"]:
                awaited[result["ref"], result["page"]] = path.name
    return awaited


def follow(url: str, letters: dict[tuple[str, int], str], seconds: float) -> None:
    """Print each letter's bin when it is keyed, and again if it is corrected meanwhile.

    A sorter that runs all day would store the cursor, and go on from it after a restart.
    """
    headers = {"Authorization": f"Bearer {os.environ['INKMOMENT_ADMIN_TOKEN']}"}
    cursor, awaited, end = "", set(letters), time.monotonic() + seconds
    while awaited and (left := end - time.monotonic()) > 0:
        query = urlencode({"after": cursor, "wait": round(min(left, POLL_SECONDS), 3)})
        try:
            reply = ask(Request(f"{url}/admin/review/keyed?{query}", headers=headers))
        except OSError:  # The service may be restarting, and the cursor will still hold.
            time.sleep(1)
            continue
        if "items" not in reply:
            sys.exit(reply["detail"])
        for item in reply["items"]:
            if (key := (item["ref"], item["page"])) in letters:
                print(f"{letters[key]}: {keyed_destination(item)}", flush=True)
                awaited.discard(key)
        cursor = reply["next"]
    for name in sorted(letters[key] for key in awaited):
        print(f"{name}: sort by hand: it was not keyed in time")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--url", default="http://localhost:8000")
    parser.add_argument("--max-error", default="0.01")
    parser.add_argument("--envelopes", action="store_true", help="the images are whole envelopes")
    parser.add_argument("--wait", type=float, help="seconds to wait for the rejects to be keyed")
    for option in ("--model", "--format", "--directory", "--review", "--deadline-ms"):
        parser.add_argument(option)
    options = vars(parser.parse_args())
    folder, url, wait = options.pop("folder"), options.pop("url"), options.pop("wait")
    if wait and not (options["review"] and os.environ.get("INKMOMENT_ADMIN_TOKEN")):
        parser.error("--wait needs --review, and INKMOMENT_ADMIN_TOKEN")
    route = "envelope" if options.pop("envelopes") else "field"
    given = {name: value for name, value in options.items() if value}
    letters = sort(folder, f"{url}/recognize/{route}", given)
    if wait:
        follow(url, letters, wait)


if __name__ == "__main__":
    try:
        main()
    except (URLError, OSError) as error:
        sys.exit(f"Cannot go on: {error}")
