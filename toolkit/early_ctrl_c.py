"""Ctrl-C while the ``semifluid`` program is still importing the package ends it without a traceback.

The package imports this module first. In any other program it does nothing.
"""

import os
import sys
from types import TracebackType


def _leave_quietly(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    # Python 3.11 wraps an interrupt that falls in the making of a class.
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt):
        print("interrupted", file=sys.stderr, flush=True)
        os._exit(130)
    sys.__excepthook__(kind, error, trace)


_PROGRAM = [word for word in sys.orig_argv[1:3] if word != "-m"][:1]
if [os.path.basename(word) for word in _PROGRAM] in (["semifluid"], ["semifluid.exe"]):
    sys.excepthook = _leave_quietly
