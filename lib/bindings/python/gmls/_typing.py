"""What Python 3.10 lacks. ParaView's Python has no typing_extensions, but type checkers do."""

import sys
from typing import TYPE_CHECKING, Any

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack:
        def __class_getitem__(cls, keywords: type) -> Any:
            return Any


__all__ = ["Unpack"]
