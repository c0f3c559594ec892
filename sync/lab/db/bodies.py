"""The column type of a record's text."""

import sqlalchemy as sa

from sync.nesting import pruned


class RecordText(sa.TypeDecorator[str]):
    """Reads as JSON that is safe to parse, since calrig 0.1.0 took in records of any depth.

    What is stored never changes, and `whole` reads it as it is.
    """

    impl = sa.Text
    cache_ok = True

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        """Leaves out whatever is nested beyond the limit."""
        return None if value is None else pruned(value)


def whole(column: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    """The column as stored, for copying without parsing."""
    return sa.type_coerce(column, sa.Text)
