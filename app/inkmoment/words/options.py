"""The options of reading joined writing."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from inkmoment.reading.options import DecisionOptions, split_commas

_MOST_WORDS = 2000
_Word = Annotated[str, Field(max_length=200)]
_Words = Annotated[tuple[_Word, ...], BeforeValidator(split_commas), Field(max_length=_MOST_WORDS)]


class TextOptions(DecisionOptions):
    lexicon: str | None = Field(
        None, description="The name of an uploaded list. `text` is then one of its entries."
    )
    words: _Words | None = Field(None, description="A short list given in place, comma-separated.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.words is not None and self.lexicon is not None:
            raise ValueError("Give the option 'lexicon' or 'words', not both")
        if self.words is not None and not any(self.words):
            raise ValueError("Option 'words' lists no word")
        return self
