"""The example words, by the names of their files."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"
WORDS = {"shiraz": "شیراز", "tabriz": "تبریز", "kerman": "کرمان", "bandar": "بندرعباس"}
IMAGES = {name: (EXAMPLES / f"words/{name}.png").read_bytes() for name in WORDS}
