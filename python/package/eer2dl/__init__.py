"""Certain answers from incomplete data: all that SQL finds, and the rows that its joins dropped.

Each call that reads files of tables also takes `delimiter`, `encoding`, `header_line` (0 for none), `null_markers`,
`decimal_mark` and `allow_missing`, and those over a schema take `mapping`.
"""

from ._arguments import Data
from ._database import holes, import_, sql, views
from ._messages import ConflictError, DataWarning, Diagnostic, EngineError, Error, InputError, LimitError
from ._native import VERSION
from ._program import Program, check, compile, diagram, emit, explain, run
from ._reports import Diagram, Explanation, Holes, Imported, Reference, Report
from ._results import UNKNOWN, Answer, Answers, Rows, Unknown

__version__ = VERSION
__all__ = [
    "UNKNOWN", "Answer", "Answers", "ConflictError", "Data", "DataWarning", "Diagnostic", "Diagram", "EngineError",
    "Error", "Explanation", "Holes", "Imported", "InputError", "LimitError", "Program", "Reference", "Report", "Rows",
    "Unknown", "check", "compile", "diagram", "emit", "explain", "holes", "import_", "run", "sql", "views",
]  # fmt: skip
