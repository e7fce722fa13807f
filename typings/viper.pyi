"""The pointer types that the viper compiler builds in, for mypy alone."""

class _Pointer:
    def __init__(self, buffer: object) -> None: ...
    def __getitem__(self, index: int) -> int: ...
    def __setitem__(self, index: int, value: int) -> None: ...

ptr8 = _Pointer
ptr16 = _Pointer
ptr32 = _Pointer
