"""Answers in words and tables, for a terminal or a notebook."""

from collections.abc import Sequence
from functools import partial, singledispatch
from html import escape
from typing import NamedTuple

from trusthop.answers import Explanation, PairTrust, Prediction, Recommendations, Suggestions, Trust, Verdict
from trusthop.wording import counted, labelled, listed, printable, route, table

_SHOWN_ROWS = 10


class View(NamedTuple):
    """Some sentences, then a table, of which `hidden` further rows are only counted."""

    lines: Sequence[str]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    hidden: int = 0

    def text(self) -> str:
        rows = table(self.header, self.rows) if self.rows else ""
        more = f"\nand {self.hidden:,} more" if self.hidden else ""
        return "\n\n".join(filter(None, ["\n".join(self.lines), rows + more]))

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            shown = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(shown)}</tr>"

        parts = [f"<p>{'<br>'.join(map(escape, self.lines))}</p>"]
        if self.rows:
            rows = [row(self.header, "th"), *(row(cells, "td") for cells in self.rows)]
            parts.append(f"<table>{''.join(rows)}</table>")
        return "".join(parts) + (f"<p>and {self.hidden:,} more</p>" if self.hidden else "")


@singledispatch
def view_of(answer: object) -> View:
    raise TypeError(f"{type(answer).__name__} has no view")


def _pair_lines(answer: PairTrust) -> list[str]:
    label = partial(labelled, names=answer.names)
    pair = f"Trust from {label(answer.source)} to {label(answer.target)}"
    search = f"{answer.settings.method} with paths of up to {answer.settings.max_length} ties"
    if answer.value is None:
        lines = [f"{pair}: unknown. {search.capitalize()} finds no path."]
    elif answer.kind == "inferred":
        path = " -> ".join(map(label, answer.path))
        lines = [f"{pair}: {answer.value:.4g}, inferred by {search}.", f"Path: {path}"]
    else:
        lines = [f"{pair}: {answer.value:.4g}, {'stated' if answer.kind == 'stated' else 'the same user'}."]
    if answer.distrusted_by:
        lines.append("Distrusted by: " + ", ".join(map(label, answer.distrusted_by)))
    return lines


@view_of.register
def _trust(answer: Trust) -> View:
    included = {"Flow": answer.flow, "Expected strength": answer.expected_strength}
    more = [f"{name}: {value:.4g}" for name, value in included.items() if value is not None]
    return View([*_pair_lines(answer), *more])


@view_of.register
def _explanation(answer: Explanation) -> View:
    rows = [
        [
            route(each.path),
            f"(1 - {each.penalty:.3f} + {each.benefit:.3f}) x {each.weakest:g} = {each.value:.4f}",
            each.outcome + (f" at {printable(each.pruned_at)}" if each.pruned_at else ""),
        ]
        for each in answer.paths
    ]
    return View(_pair_lines(answer), ["path", "(1 - penalty + benefit) x weakest", "outcome"], rows)


@view_of.register
def _verdict(answer: Verdict) -> View:
    label = partial(labelled, names=answer.names)
    asker = "" if answer.source is None else f" for {label(answer.source)}"
    lines = [
        f"{label(answer.target)} is {answer.verdict}{asker}: {answer.score:+.3f}.",
        f"Basis: {answer.basis}.",
    ]
    if answer.unheard:
        lines.append(f"Unheard: {counted(answer.unheard, 'tie')} from users with no voice.")
    # Half of the rows for each side, unless one side needs fewer.
    accusers = answer.accusers[: max(_SHOWN_ROWS // 2, _SHOWN_ROWS - len(answer.vouchers))]
    rows = [
        [
            label(each.user),
            f"{each.strength:+g}",
            (each.time or "")[:10],
            f"{each.voice:.3g}",
            f"{each.effect:+.3f}",
            route(each.path),
        ]
        for each in answer.vouchers[: _SHOWN_ROWS - len(accusers)] + accusers
    ]
    hidden = len(answer.vouchers) + len(answer.accusers) - len(rows)
    return View(lines, ["user", "tie", "stated", "voice", "effect", "path"], rows, hidden)


@view_of.register
def _suggestions(answer: Suggestions) -> View:
    rows = [
        [
            labelled(result.target, answer.names),
            f"{result.flow:.3g}",
            "" if result.value is None else f"{result.value:.3f}",
            "yes" if result.trusts_you else "no",
            route(result.path),
        ]
        for result in answer.results
    ]
    lines = [] if rows else ["This user's ties lead to nobody new."]
    return View(lines, ["target", "flow", "value", "trusts you", "path"], rows)


@view_of.register
def _prediction(answer: Prediction) -> View:
    user, item = labelled(answer.user, answer.names), labelled(answer.item, answer.item_names)
    lines = [f"{user} would rate {item} {answer.rating:.2f} ({answer.model}).", f"Basis: {answer.basis}."]
    if answer.discounted is not None:
        raters = listed({"raters": answer.discounted}) or "no raters"
        lines.append(f"The guard discounted {raters}; blend would say {answer.blend_rating:.2f}.")
    if answer.own_rating is not None:
        lines.append(f"The user has rated it {answer.own_rating:g}.")
    if answer.contributors:
        lines.append(f"Trusted raters moved it by {answer.from_trust:+.3f}.")
    rows = [
        [
            labelled(rater.user, answer.names),
            f"{rater.trust:.3f}",
            f"{rater.rating:g}",
            f"{rater.weight:.0%}",
            f"{rater.effect:+.3f}",
            route(rater.path),
        ]
        for rater in answer.contributors[:_SHOWN_ROWS]
    ]
    header = ["rater", "trust", "rating", "weight", "effect", "path"]
    return View(lines, header, rows, answer.contributor_count - len(rows))


@view_of.register
def _recommendations(answer: Recommendations) -> View:
    results = answer.results
    columns = {
        "item": [labelled(each.item, answer.item_names) for each in results],
        "score": [f"{each.score:.2f}" for each in results],
        "rating": [f"{each.rating:.2f}" for each in results if each.rating is not None],
        "discounted": [f"{each.discounted:,}" for each in results if each.discounted is not None],
        "trusted raters": [
            ", ".join(labelled(rater.user, answer.names) for rater in each.contributors[:3])
            for each in results
        ],
        "basis": [each.basis for each in results],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    lines = [] if results else ["There is no item left to recommend."]
    if answer.blend_items:
        lines.append(f"Without the guard, blend would list {', '.join(map(printable, answer.blend_items))}.")
    return View(lines, list(shown), list(zip(*shown.values(), strict=True)))
