"""Names for the array types that pass between the folders."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# OpenCV's stubs do not carry element types through a call, so these name intent and check none.
Pixels: TypeAlias = NDArray[Any]  # uint8: (height, width) or (height, width, 3)
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Box: TypeAlias = tuple[int, int, int, int]  # x, y, width, height
