"""Finding users or items by the start of their id, or of a word in their display name."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.schema import NAME, Entity
from trusthop.snapshot.ids import as_text
from trusthop.snapshot.snapshot import Snapshot

# The latest names that were searched, with their ids and their folded texts.
_folded: dict[Entity, tuple[Mapping[str, str], pa.Array, pa.Array]] = {}


def find(snapshot: Snapshot, entity: Entity, prefix: str, most: int, after: str | None) -> list[str]:
    """Ids that begin with `prefix`, then those that match it loosely; each part sorted.

    A loose match is an id that begins so but for case and outer spaces, or a name with a word that does.
    """
    ids, is_among_exact = snapshot.ids(entity), after is None or after.startswith(prefix)
    found = ids.starting_with(prefix, most, after) if is_among_exact else []
    if len(found) < most and prefix.strip():
        alike = ids.array.filter(pc.starts_with(ids.array, prefix.strip(), ignore_case=True))
        named = _by_name(entity, snapshot.details(entity).get(NAME.name, {}), prefix)
        loose = pa.concat_arrays([alike, named]).unique().sort()
        loose = loose.filter(pc.invert(pc.starts_with(loose, prefix)))
        found += (loose if is_among_exact else loose.filter(pc.greater(loose, after)))[:most].to_pylist()
    return found[:most]


def _by_name(entity: Entity, names: Mapping[str, str], prefix: str) -> pa.Array:
    folded = _folded.get(entity)
    if folded is None or folded[0] is not names:
        folded = _folded[entity] = names, as_text([*names]), _fold([*names.values()])
    _, ids, texts = folded
    wanted = _fold([prefix])[0].as_py().rstrip()
    return ids.filter(pc.match_substring(texts, wanted)) if wanted else ids[:0]


def _fold(texts: list[str]) -> pa.Array:
    """The texts in lower case and without accents, with one space before each word."""
    plain = pc.replace_substring_regex(pc.utf8_normalize(as_text(texts), "NFKD"), r"\pM+", "")
    spaced = pc.utf8_replace_slice(pc.utf8_lower(plain), 0, 0, " ")
    return pc.replace_substring_regex(spaced, r"[\pP\pZ\s]+", " ")
