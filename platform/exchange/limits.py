"""The most that one import may hold. Each is well above a national survey series."""

from catalog.errors import PreyfieldError

MAX_BYTES = 2 * 1024**3
MAX_UNPACKED_BYTES = 8 * 1024**3
# A workbook is parsed whole, in a process of its own.
MAX_WORKBOOK_UNPACKED_BYTES = 512 * 1024**2
MAX_WORKBOOK_CELLS = 30_000_000
MAX_WORKBOOK_MEMORY_BYTES = 4 * 1024**3
MAX_FILES = 5_000
MAX_ZIP_DEPTH = 2
MAX_ROWS = 50_000_000
MAX_ROWS_IN_MEMORY = 50_000
MAX_ERRORS = 100_000
MAX_COLUMNS = 2_000
MAX_LINE_CHARACTERS = 16_000_000
MAX_XML_DEPTH = 64

CHUNK_ROWS = 50_000
CHUNK_CELLS = 1_000_000


class LimitError(PreyfieldError):
    """The input is past one of the stated limits."""


def require_within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitError(f"Too many {what}: {amount:,}, where the limit is {limit:,}. Import it in parts.")


def workbook_allowance(unpacked_bytes: int) -> tuple[int, int]:
    """The bytes of memory that parsing it may take, and of text that it may give. Real ones need a tenth of these."""
    return (
        min(256 * 1024**2 + 40 * unpacked_bytes, MAX_WORKBOOK_MEMORY_BYTES),
        min(8 * 1024**2 + 20 * unpacked_bytes, MAX_WORKBOOK_UNPACKED_BYTES),
    )
