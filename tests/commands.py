import subprocess
import sys


def inkmoment(*arguments, status=0, **options):
    command = [sys.executable, "-m", "inkmoment", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == status, done.stderr
    return done
