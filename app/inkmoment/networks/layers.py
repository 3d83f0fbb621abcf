"""How a network is described, once, for both running it and training it.

A network is a table of named `Layer`s and a function that joins them through `Operations`.
"""

from typing import Any, NamedTuple, Protocol, TypeVar


class _Addable(Protocol):
    def __add__(self, other: Any, /) -> Any: ...


Signal = TypeVar("Signal", bound=_Addable)


class Layer(NamedTuple):
    """A convolution. Each pair is down, then across. The image is padded with zeros."""

    inputs: int
    outputs: int
    kernel: tuple[int, int] = (3, 3)
    stride: tuple[int, int] = (1, 1)
    dilation: tuple[int, int] = (1, 1)

    @property
    def padding(self) -> tuple[int, int]:
        (tall, wide), (down, across) = self.kernel, self.dilation
        return (tall - 1) // 2 * down, (wide - 1) // 2 * across

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The shape of the layer's weights."""
        return self.outputs, self.inputs, *self.kernel


class Operations(Protocol[Signal]):
    """What a network's function may do to a signal, besides adding two of them."""

    def convolve(self, name: str, signal: Signal, rectify: bool = True) -> Signal:
        """Apply the named layer, and then ReLU unless `rectify` is false."""

    def pooled(self, signal: Signal) -> Signal:
        """Return one pixel that holds each channel's mean, and then each channel's maximum."""

    def doubled(self, signal: Signal, like: Signal) -> Signal:
        """Repeat each pixel twice in each direction, and crop to the size of `like`."""

    def stacked(self, signal: Signal) -> Signal:
        """Return one row whose channels are those of every row, from the top one down."""
