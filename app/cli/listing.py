"""What the commands that list a paged question's rows share."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from trusthop.app.cli.options import FileOptions, Group
from trusthop.app.cli.output import check_table_output, print_result, write_table
from trusthop.app.cli.sources import open_context
from trusthop.questions.paging import Paged
from trusthop.wording import counted, labelled, percent, table

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_SHOWN = 50

PAGED = Group(without=["limit", "cursor"])
Page = Mapping[str, Any]
Limit = Annotated[int | None, typer.Option(min=1, help=f"How many to list: {_SHOWN}, or with --output all.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file.")
]


class Listing(NamedTuple):
    """A question's `answer` and the `columns` of its rows, and how a page is `shown` to a person."""

    answer: Callable[["Context", Any], Page]
    columns: Iterable[str]
    shown: Callable[[Page], str]

    def run(
        self, query: Paged, files: FileOptions, limit: int | None, output: Path | None, as_json: bool
    ) -> None:
        if output:
            check_table_output(output, as_json)
        with open_context(files) as context:
            page = dict(
                self.answer(
                    context, query.model_copy(update={"limit": limit or (None if output else _SHOWN)})
                )
            )
        rows, has_more = page["results"], page.pop("next_cursor") is not None
        if output:
            write_table(
                rows, self.columns, output, {"rows": len(rows)}, f"{counted(len(rows), 'row')}.", as_json
            )
        else:
            more = "\nThere are more: pass --limit or --output." if has_more else ""
            print_result({**page, "more": has_more}, self.shown(page) + more, as_json)


def shifts_table(page: Page) -> str:
    rows = [
        [labelled(row["user"], page["names"]), row["was"], row["now"], percent(row["risk"])]
        for row in page["results"]
    ]
    return table(["user", "was", "now", "risk"], rows) if rows else "Nobody's verdict differs."


def standings_table(page: Page) -> str:
    rows = [
        [
            labelled(row["target"], page["names"]),
            "banned" if row["banned"] else row["verdict"],
            f"{row['score']:+.4f}",
            *map("{:,}".format, (row["voucher_count"], row["accuser_count"], row["unheard"])),
            percent(row["risk"]),
            f"{row['independent_vouchers']} : {row['independent_accusers']}",
        ]
        for row in page["results"]
    ]
    return table(["user", "verdict", "score", "vouchers", "accusers", "unheard", "risk", "independent"], rows)


def moment(time: str | None) -> str:
    return "" if time is None else "at once" if time.startswith("0001") else time[:16].replace("T", " ")
