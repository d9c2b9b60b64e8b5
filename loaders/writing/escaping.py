"""How text is written to CSV so that a spreadsheet does not run it, and how it is read back."""

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.loaders.cells import PADDING

# What a spreadsheet would run. Apostrophes may come first, so that an id which already looks escaped
# gets one more, and taking one away is always right.
_FORMULA = r"(?:['\s]*[=+\-@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}]|'*[\t\r\n])"
_NEEDS_QUOTES = rf'[",;\t\r\n\x1a]|^[#%{PADDING}]|[{PADDING}]$'


def csv_cells(texts: pa.Array) -> pa.Array:
    """Texts as CSV cells: an apostrophe before a formula, and quotes wherever a reader could go wrong."""
    formulas = pc.match_substring_regex(texts, "^" + _FORMULA)
    if pc.any(formulas).as_py():
        texts = pc.if_else(formulas, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
    delicate = pc.match_substring_regex(texts, _NEEDS_QUOTES)
    if pc.any(delicate).as_py():
        texts = pc.if_else(delicate, joined('"', pc.replace_substring(texts, '"', '""'), '"'), texts)
    return texts


def without_apostrophes(texts: pa.Array) -> pa.Array:
    """Texts less the apostrophe that `csv_cells` puts before a formula; the same array if none has one."""
    if not pc.any(pc.starts_with(texts, "'")).as_py():
        return texts
    return pc.if_else(
        pc.match_substring_regex(texts, "^'" + _FORMULA), pc.utf8_slice_codeunits(texts, 1), texts
    )


def joined(*parts: pa.Array | str) -> pa.Array:
    """Arrays and constants, joined row by row. The result is null where a part is."""
    text = pa.large_string()
    columns = [pa.scalar(part, text) if isinstance(part, str) else part.cast(text) for part in (*parts, "")]
    return pc.binary_join_element_wise(*columns)
