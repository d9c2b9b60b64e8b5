"""Finding users or items by the start of their id, or of a word in their display name."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.schema import NAME, Entity
from trusthop.snapshot.ids import as_text
from trusthop.snapshot.snapshot import Snapshot

# The latest names that were searched, with their ids in order and their folded texts.
_folded: dict[Entity, tuple[Mapping[str, str], pa.Array, pa.Array]] = {}


def find(snapshot: Snapshot, entity: Entity, prefix: str, most: int, after: str | None) -> list[str]:
    """Ids that begin with `prefix`, then those with a word in their name that does; each part sorted."""
    is_among_ids = after is None or after.startswith(prefix)
    found = snapshot.ids(entity).starting_with(prefix, most, after) if is_among_ids else []
    if len(found) < most and prefix and (names := snapshot.details(entity).get(NAME.name)):
        found += _by_name(entity, names, prefix, None if is_among_ids else after)[:most].to_pylist()
    return found[:most]


def _by_name(entity: Entity, names: Mapping[str, str], prefix: str, after: str | None) -> pa.Array:
    folded = _folded.get(entity)
    if folded is None or folded[0] is not names:
        named = sorted(names)
        folded = _folded[entity] = names, as_text(named), _fold([names[id_] for id_ in named])
    _, ids, texts = folded
    wanted = _fold([prefix])[0].as_py().rstrip()
    if not wanted:
        return ids[:0]
    matches = pc.and_not(pc.match_substring(texts, wanted), pc.starts_with(ids, prefix))
    return ids.filter(matches if after is None else pc.and_(matches, pc.greater(ids, after)))


def _fold(texts: list[str]) -> pa.Array:
    """The texts in lower case and without accents, with one space before each word."""
    plain = pc.replace_substring_regex(pc.utf8_normalize(as_text(texts), "NFKD"), r"\pM+", "")
    spaced = pc.utf8_replace_slice(pc.utf8_lower(plain), 0, 0, " ")
    return pc.replace_substring_regex(spaced, r"[\pP\pZ\s]+", " ")
