"""For migrations: how a release that changes what cards hold has the stored ones rebuilt."""

from alembic import op


def outdate_cards() -> None:
    """Lists every card for `index.catch_up` to rebuild. Each keeps its place in lists and in the API.

    A release that changes how terms are made from a card must also empty `postings` and `bitmaps`.
    """
    op.execute("DELETE FROM outdated")
    op.execute("INSERT INTO outdated (sequence) SELECT sequence FROM entries")
