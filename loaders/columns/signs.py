"""The one strength of ties that have none: 1, unless the name of an end or of the file says otherwise."""

import re

from trusthop.errors import InputError
from trusthop.loaders.columns.names import parts_of, vocabulary
from trusthop.loaders.columns.roles import Roles
from trusthop.loaders.columns.words import says_distrust
from trusthop.loaders.grid import Grid, Guess
from trusthop.loaders.kinds import TableSpec

_AGAINST = re.compile(
    r"block(s|e[der]|list)|ban(s|ned|list)|(black|deny)list(ed)?|(ignor|mut)(e[ds]?|e[er]|or)|foes|enemies|"
    r"distrust(s|ed)?|denounced|reported|flagged|accused|shunned"
)
_NEUTRAL = vocabulary("user users account accounts id ids list my by target export table csv txt parquet gz")
# Any other participle may name what was done against the target.
_HARMLESS = re.compile(
    r"(follow|trust|rat|review|endors|vouch|invit|lik|referr|link|connect|relat|mention|cit|recommend|add|"
    r"friend|subscrib|watch|nominat|vot|evaluat|certifi|sign|call|visit|unnam|assign|messag|retweet|repli|"
    r"shar|tagg|match|contact|view|select|quot|suggest|sponsor|support|approv|verifi|confirm)ed"
)


def assumed_strength(grid: Grid, roles: Roles, spec: TableSpec) -> float:
    if spec.options.strength is not None:
        return spec.options.strength
    source, target = (grid.names[roles[end]] for end in spec.kind.ids)
    # Only Mastodon's mutes have such a column.
    are_mutes = ["hide", "notifications"] in map(parts_of, grid.names)
    if says_distrust(target) or are_mutes or any(map(_AGAINST.fullmatch, parts_of(f"{source} {target}"))):
        grid.warnings.append(f"{grid.name}: its columns are named for distrust, so every strength is -1.")
        return -1
    said = [part for part in parts_of(re.split(r"[/\\#]", grid.name)[-1]) if part not in _NEUTRAL]
    if len(said) == 1 and _AGAINST.fullmatch(said[0]):
        grid.warnings.append(f"{grid.name} is named for distrust, so every strength is -1.")
        return -1
    unclear = [
        part
        for part in parts_of(target)
        if re.fullmatch(r"\w{2,}[^e]ed|hidden|forbidden", part) and not _HARMLESS.match(part)
    ]
    if unclear or any(map(_AGAINST.fullmatch, said)):
        question = (
            f"{grid.name}: by {grid.label(roles['target']) if unclear else 'its name'}, these may be ties of "
            f"distrust. If so, pass {spec.spell('--strength', '-1')}; "
            f"if not, {spec.spell('--strength', '1')}."
        )
        if not spec.chosen:
            raise InputError(question)
        grid.warnings.append(Guess(f"{question} They were read as trust."))
    return 1
