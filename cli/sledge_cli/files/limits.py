"""How much input is read. Each limit is far above real use."""

MEBIBYTE = 2**20
LARGEST_FILE = 64 * MEBIBYTE
DEEPEST_NESTING = 64
MOST_ALIASED_TEXT = 16 * MEBIBYTE  # what a file's aliases would add if they were written out

TOO_DEEP = f"is nested more than {DEEPEST_NESTING} levels deep; no resource needs that"
