"""Print the OpenAPI document, as openapi/openapi.json holds it."""

import json
import sys

from inkmoment.service.app import create_app

if __name__ == "__main__":
    document = json.dumps(create_app().openapi(), ensure_ascii=False, indent=2)
    sys.stdout.buffer.write(f"{document}\n".encode())
