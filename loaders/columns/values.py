"""Whole columns of cells to coded text and to numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trusthop.loaders.cells import PADDING, Flaw, float_text, word_of
from trusthop.schema import MAX_ID_LENGTH

Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

_PLAIN_NUMBER = r"^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,4})?$"
# 1,250 may be a thousand and more, or one and a quarter.
_GROUPED = r"^-?[1-9]\d{0,2}[.,]\d{3}$"


@dataclass(frozen=True)
class CodedColumn:
    """Row r holds `texts[codes[r]]`. The texts are distinct, so they can be checked once each."""

    codes: Codes
    texts: pa.Array

    def text(self, row: int) -> str:
        return str(self.texts[self.codes[row]].as_py())

    def rows_with(self, text: str) -> Mask:
        code = pc.index(self.texts, text).as_py()
        return self.codes == code if code >= 0 else np.zeros(len(self.codes), np.bool_)

    def where(self, kept: Mask) -> "CodedColumn":
        return CodedColumn(self.codes[kept], self.texts)

    def words(self) -> list[str]:
        """Each text as a flag's words are compared with it."""
        return [word_of(text) for text in self.texts.to_pylist()]

    def rewritten(self, texts: pa.Array) -> "CodedColumn":
        """The column with each text replaced. Some may have become the same."""
        if texts is self.texts:
            return self
        again = texts.dictionary_encode()
        return CodedColumn(again.indices.to_numpy()[self.codes], again.dictionary)


def compacted(*columns: CodedColumn) -> list[CodedColumn]:
    """Columns under the same codes, with only the texts that some row holds."""
    used = np.zeros(len(columns[0].texts), np.bool_)
    for column in columns:
        used[column.codes] = True
    if used.all():
        return list(columns)
    codes, texts = np.cumsum(used, dtype=np.int32) - 1, columns[0].texts.filter(used)
    return [CodedColumn(codes[column.codes], texts) for column in columns]


def encode(column: Any) -> CodedColumn:
    """A column of any type as coded text. A null is an empty cell."""
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    if pa.types.is_dictionary(column.type) and not _is_text(column.type.value_type):
        column = pa.chunked_array(
            [part.dictionary_decode() for part in column.chunks], column.type.value_type
        )
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        text = "" if pa.types.is_null(column.type) else Flaw.NESTED.mark + "[...]"
        return CodedColumn(np.zeros(len(column), np.int32), pa.array([text], pa.large_string()))
    if isinstance(column.type, pa.BaseExtensionType) or pa.types.is_float16(column.type):
        column = pa.chunked_array(
            [[None if cell is None else str(cell) for cell in column.to_pylist()]], pa.string()
        )
    whole = column.cast(pa.large_string()) if _is_text(column.type) else column
    coded = whole.combine_chunks().dictionary_encode()
    texts, codes = _as_texts(coded.dictionary), coded.indices.cast(pa.int32())
    if codes.null_count:
        texts, codes = pa.concat_arrays([texts, pa.array([""], texts.type)]), codes.fill_null(len(texts))
    plain = CodedColumn(codes.to_numpy(), texts)
    if _is_text(column.type) and not column.null_count:
        return plain
    # Different values, such as a null and "", may have become the same text.
    return compacted(plain.rewritten(texts[:]))[0]


def under_same_codes(first: CodedColumn, second: CodedColumn) -> tuple[CodedColumn, CodedColumn]:
    """Two columns with one list of texts, so that equal codes mean equal ids."""
    both = encode(pa.chunked_array([first.texts, second.texts]))
    one, other = np.split(both.codes, [len(first.texts)])
    return CodedColumn(one[first.codes], both.texts), CodedColumn(other[second.codes], both.texts)


def follows_from(codes: NDArray[Any], keys: NDArray[Any]) -> bool:
    """Whether rows with the same key always have the same code."""
    of_key = np.zeros(int(keys.max(initial=0)) + 1, codes.dtype)
    of_key[keys] = codes
    return bool((of_key[keys] == codes).all())


def unfit_rows(column: CodedColumn, limit: int = MAX_ID_LENGTH) -> Mask:
    """The rows whose text is empty, too long or holds a NUL: `id_fault`, for a whole column."""
    lengths = pc.utf8_length(column.texts).to_numpy()
    unfit = (lengths == 0) | (lengths > limit)
    data = column.texts.buffers()[2]
    if data is not None and not np.frombuffer(data, np.uint8).all():
        unfit |= np.array(pc.match_substring(column.texts, "\0"), np.bool_)
    return unfit[column.codes] if unfit.any() else np.zeros(len(column.codes), np.bool_)


def to_numbers(column: Any, decimal: str | None) -> Floats:
    """A column as floats, with NaN for each cell that is no finite number.

    With no `decimal`, commas are decimal marks unless the column also has points, or they could all be
    marks of thousands.
    """
    type_ = column.type
    numbers = None
    if pa.types.is_integer(type_) or pa.types.is_float64(type_) or (_is_text(type_) and decimal != ","):
        try:
            numbers = _as_floats(column)
        except pa.ArrowInvalid:
            numbers = None
    if numbers is None:
        # A 32-bit 0.8 stays 0.8 by way of text, where a cast would make it 0.800000012.
        coded = encode(column.cast(pa.string()) if pa.types.is_float32(type_) else column)
        numbers = _parsed(coded.texts, decimal)[coded.codes]
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def _parsed(texts: pa.Array, decimal: str | None) -> Floats:
    texts = pc.replace_substring(pc.utf8_trim(texts, PADDING), "\u2212", "-")
    texts = pc.replace_substring_regex(texts, r"^\+([\d.,])", r"\1")
    pointed = pc.replace_substring(texts, ",", ".")
    valid, comma, point, grouped = (
        np.array(pc.match_substring_regex(array, pattern), np.bool_)
        for array, pattern in [(pointed, _PLAIN_NUMBER), (texts, ","), (texts, r"\."), (texts, _GROUPED)]
    )
    if decimal == ",":
        valid &= ~(point & grouped)
    elif decimal == "." or (valid & point).any() or not (valid & comma & ~grouped).any():
        valid &= ~comma
    return _as_floats(pc.if_else(valid, pointed, None))


def _as_floats(column: Any) -> Floats:
    # Adding 0 copies, and turns -0.0 into 0.0.
    return np.asarray(column.cast(pa.float64(), safe=False), np.float64) + 0.0


def holds_numbers(column: Any) -> bool:
    type_ = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return bool(pa.types.is_integer(type_) or pa.types.is_floating(type_) or pa.types.is_decimal(type_))


def _is_text(type_: pa.DataType) -> bool:
    return type_ in (pa.string(), pa.large_string())


def _as_texts(values: pa.Array) -> pa.Array:
    type_ = values.type
    if pa.types.is_floating(type_):
        exact_below = 2.0**24 if pa.types.is_float32(type_) else 2.0**53
        texts = [float_text(float(text), exact_below) for text in values.cast(pa.string()).to_pylist()]
    elif pa.types.is_temporal(type_):
        texts = [Flaw.DATE.mark + text for text in values.cast(pa.string()).to_pylist()]
    elif pa.types.is_decimal(type_):
        texts = [f"{value.to_integral() if value == int(value) else value:f}" for value in values.to_pylist()]
    else:
        try:
            return values.cast(pa.large_string()).fill_null("")
        except pa.ArrowInvalid:
            texts = [
                value.decode(errors="replace").replace("\ufffd", Flaw.BYTES.mark)
                for value in values.to_pylist()
            ]
    return pa.array(texts, pa.large_string())
