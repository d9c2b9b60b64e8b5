"""`trusthop similar`."""

from typing import Annotated

from trusthop.app.cli.listing import Limit, Listing, Output, Page
from trusthop.app.cli.options import Files, Group, option_groups
from trusthop.app.cli.output import JsonFlag
from trusthop.questions.similar import COLUMNS, SimilarQuery, answer
from trusthop.wording import labelled, table


@option_groups
def similar(
    query: Annotated[SimilarQuery, Group(without=["limit", "cursor"], arguments=["item"])],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List the items that ITEM's raters also liked. It reads files, or the database."""
    Listing(answer, COLUMNS, _table).run(query, files, limit, output, as_json)


def _table(page: Page) -> str:
    rows = [
        [labelled(row["item"], page["item_names"]), f"{row['score']:.3f}", f"{row['shared']:,}"]
        for row in page["results"]
    ]
    return table(["item", "score", "shared raters"], rows) if rows else f"None: {page['basis']}."
