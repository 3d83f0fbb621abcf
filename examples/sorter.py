"""A small sorting backend: post a folder of envelopes, and send each to a bin or to keying.

python examples/sorter.py examples/envelopes --envelopes --format ir

Without --envelopes, each image is a code that has been cut out.
With --directory, the bin is that list's `bin` column; otherwise it is the code's first two digits.
It needs nothing but Python. INKMOMENT_API_KEY is sent if it is set.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

ATTEMPTS = 5


def post(url: str, image: bytes) -> dict[str, Any]:
    """The reply, or the problem document. An overloaded service is asked again."""
    request = Request(url, image, {"X-API-Key": os.environ.get("INKMOMENT_API_KEY", "")})
    for attempt in range(1, ATTEMPTS + 1):
        try:
            with urlopen(request, timeout=30) as reply:
                return json.load(reply)
        except HTTPError as error:
            if error.status != 503:
                return json.load(error)
            time.sleep(attempt * float(error.headers.get("Retry-After", 1)))
    return {"code": "overloaded", "detail": "The service stayed overloaded."}


def destination(result: dict[str, Any]) -> str:
    if result["status"] == "read":
        return f"bin {(result['entry'] or {}).get('bin', result['ascii'][:2])} ({result['ascii']})"
    cause = result["reason"] or result["error"] or {"detail": "The image is blank."}
    return f"manual keying: {cause['detail']}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--url", default="http://localhost:8000")
    parser.add_argument("--max-error", default="0.01")
    parser.add_argument("--envelopes", action="store_true", help="the images are whole envelopes")
    for option in ("--model", "--format", "--directory", "--review"):
        parser.add_argument(option)
    options = vars(parser.parse_args())
    folder, url = options.pop("folder"), options.pop("url")
    route = "envelope" if options.pop("envelopes") else "field"
    query = urlencode({name: value for name, value in options.items() if value})
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        reply = post(f"{url}/recognize/{route}?{query}", path.read_bytes())
        if reply.get("status") in (401, 403, 404) or reply.get("code") == "bad_option":
            sys.exit(reply["detail"])  # It would be the same for every letter.
        for result in reply.get("results") or [{"status": "error", "reason": reply}]:
            print(f"{path.name}: {destination(result)}")


if __name__ == "__main__":
    try:
        main()
    except (URLError, OSError) as error:
        sys.exit(f"Cannot go on: {error}")
