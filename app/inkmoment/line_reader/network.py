"""The line reader's network: its layers, and what its outputs mean.

Its input is `ink.planes.planes` of a strip. For every 4 pixels along the strip it gives the logits
of connectionist temporal classification (CTC; Graves et al., 2006). The marks are shared by all
scripts, and each script has outputs of its own for its digits and for what is none of them. So a
reading is always made for one script, from a softmax over that script's outputs alone. Which
script the line is really in is asked once, of the whole strip.
"""

from collections.abc import Sequence
from typing import Generic, NamedTuple

from inkmoment.networks.layers import Layer, Operations, Signal
from inkmoment.scripts import SCRIPTS

# A transcript is a string of these tokens. The digits of every script are written in ASCII.
CTC_BLANK = " "
MARKS = ".,/-"
CROSS = "x"  # one that fills a box
UNREADABLE = "?"  # a letter, or a digit that is struck out
SHARED_TOKENS = CTC_BLANK + MARKS + CROSS
SCRIPT_TOKENS = "0123456789" + UNREADABLE
TOKENS = SHARED_TOKENS + SCRIPT_TOKENS

# What a strip may show, if it is not a number in one of the families of scripts.
EMPTY, PRINT_ONLY = "empty", "print only"
WORDS, SEVERAL_LINES = "words", "several lines"
MIRRORED, UPSIDE_DOWN, NEGATIVE = "mirrored", "upside down", "negative"
NO_NUMBER = EMPTY, PRINT_ONLY, WORDS, SEVERAL_LINES, MIRRORED, UPSIDE_DOWN, NEGATIVE

HEADS = "tokens", "band", "contents"
_HALVING, _POINT, _ALONG = (2, 2), (1, 1), (1, 3)
_DILATIONS = 1, 2, 4
_WIDTH = 144


def contents_of(scripts: Sequence[str]) -> list[str]:
    """Return what a network that knows these scripts can say that a strip shows, in its order."""
    return [*NO_NUMBER, *dict.fromkeys(SCRIPTS[name].family for name in scripts)]


def outputs_of(script: int) -> list[int]:
    """Return the outputs that stand for `TOKENS` in the network's script of this number."""
    first = len(SHARED_TOKENS) + script * len(SCRIPT_TOKENS)
    return [*range(len(SHARED_TOKENS)), *range(first, first + len(SCRIPT_TOKENS))]


def layers(scripts: Sequence[str]) -> dict[str, Layer]:
    """Return the layers for these scripts. `down4` works at a quarter of the strip's height."""
    tokens = len(SHARED_TOKENS) + len(scripts) * len(SCRIPT_TOKENS)
    return {
        "down2": Layer(5, 32, (4, 4), _HALVING),
        "down4": Layer(32, 48, stride=_HALVING),
        "mix4": Layer(48, 48),
        "down8": Layer(48, 64, stride=(2, 1)),
        "mix8": Layer(64, 64),
        "mix8_again": Layer(64, 64),
        "frames": Layer(5 * 64, _WIDTH, _POINT),
        "style": Layer(2 * _WIDTH, _WIDTH, _POINT),
        **{
            f"mix_by{step}": Layer(_WIDTH, _WIDTH, _ALONG, dilation=(1, step))
            for step in _DILATIONS
        },
        "mix_last": Layer(_WIDTH, _WIDTH, _ALONG),
        "summary": Layer(2 * _WIDTH, 96, _POINT),
        "tokens": Layer(_WIDTH, tokens, _POINT),
        "band": Layer(_WIDTH, 3, _POINT),
        "contents": Layer(96, len(contents_of(scripts)) + 1, _POINT),
    }


class Outputs(NamedTuple, Generic[Signal]):
    """`tokens` and `band` have one pixel for each frame, and `contents` has one in all.

    `tokens` are a frame's logits. `band` is the
    logit of there being writing in the frame, how far its middle lies below the strip's in digit
    heights of the strip, and the logarithm of its digits' height over the strip's. `contents` are
    the logits of `contents_of`, and then the logit of the number being typed.
    """

    tokens: Signal
    band: Signal
    contents: Signal


def forward(do: Operations[Signal], planes: Signal) -> Outputs[Signal]:
    signal = do.convolve("down4", do.convolve("down2", planes))
    signal = do.convolve("down8", signal + do.convolve("mix4", signal))
    signal = signal + do.convolve("mix8", signal)
    signal = do.convolve("frames", do.stacked(signal + do.convolve("mix8_again", signal)))
    for step in _DILATIONS:
        signal = signal + do.convolve(f"mix_by{step}", signal)
        if step == 1:  # From here on, each frame knows how the rest of the line is written.
            signal = signal + do.convolve("style", do.pooled(signal))
    signal = signal + do.convolve("mix_last", signal)
    return Outputs(
        do.convolve("tokens", signal, rectify=False),
        do.convolve("band", signal, rectify=False),
        do.convolve("contents", do.convolve("summary", do.pooled(signal)), rectify=False),
    )
