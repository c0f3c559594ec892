"""The lab's tables as they are today. Each change needs a revision in migrations/versions."""

import sqlalchemy as sa

from sync.lab.db.bodies import RecordText

# Named constraints, or SQLite could never alter them.
metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    }
)
_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# `body` is the record. The other columns are for finding it; what the lab adds goes in other tables.
records = sa.Table(
    "records",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("hash", sa.Text, nullable=False, index=True),
    sa.Column("previous", sa.Text),
    # Whether the record before it in its chain is here too.
    sa.Column("linked", sa.Boolean, nullable=False),
    sa.Column("rig", sa.Text, nullable=False),
    sa.Column("store", sa.Text, nullable=False),
    sa.Column("seq", sa.BigInteger, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("time", sa.Text, nullable=False, index=True),
    sa.Column("received", sa.Text, nullable=False),
    sa.Column("procedure", sa.Text),
    sa.Column("serial", sa.Text),
    sa.Column("job", sa.Text, index=True),
    sa.Column("supersedes", sa.Text, index=True),
    sa.Column("body", RecordText, nullable=False),
    # Not unique: a rig restored from a backup uses a seq again, and both records are real.
    sa.Index(None, "store", "seq"),
    sa.Index(None, "linked", "store"),
    sa.Index(None, "rig", "number"),
    sa.Index(None, "procedure", "number"),
    sa.Index(None, "serial", "number"),
)

refusals = sa.Table(
    "refusals",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    # Of rig and payload, so that a resent message is set aside once.
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("rig", sa.Text, nullable=False),
    sa.Column("id", sa.Text, index=True),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("conflict", sa.Boolean, nullable=False),
    sa.Column("received", sa.Text, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
)

# A row for each key of official.shapes.Profile that has been set.
profile = sa.Table(
    "profile",
    metadata,
    sa.Column("part", sa.Text, primary_key=True),
    sa.Column("value", sa.JSON, nullable=False),
)

# Pictures and fonts. None is ever deleted, since certificates name them.
uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    sa.Column("media", sa.Text, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# Places and their alarms.

place_versions = sa.Table(
    "place_versions",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("place", sa.BigInteger, nullable=False),
    sa.Column("since", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("rig", sa.Text, nullable=False),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("limits", sa.JSON, nullable=False),
    sa.Column("delay_s", sa.Double, nullable=False),
    sa.Column("retired", sa.Boolean, nullable=False),
)

watches = sa.Table(
    "watches",
    metadata,
    sa.Column("place", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("state", sa.JSON, nullable=False),
)

alarms = sa.Table(
    "alarms",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("version", sa.BigInteger, index=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("quantity", sa.Text),
    sa.Column("began", sa.Text, nullable=False),
    sa.Column("ended", sa.Text, index=True),
    sa.Column("least", sa.Double),
    sa.Column("greatest", sa.Double),
    sa.Column("cause", sa.Text),
    sa.Column("superseded", sa.Boolean, nullable=False),
    sa.Column("raised", sa.Text, nullable=False),
    sa.Column("acknowledged", sa.Text, index=True),
    sa.Column("acknowledged_by", sa.Text),
    sa.Column("reason", sa.Text),
)

notices = sa.Table(
    "notices",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("channel", sa.Text, nullable=False),
    sa.Column("body", sa.JSON, nullable=False),
    sa.Column("due", sa.Text, nullable=False),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("problem", sa.Text),
)

webhook = sa.Table(
    "webhook",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("shape", sa.Text, nullable=False),
    sa.Column("delivered", sa.Text),
)

# What people decide. Triggers keep certificates, their files and the audit trail from ever changing.

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("full_name", sa.Text, nullable=False),
    sa.Column("password", sa.Text, nullable=False),
    sa.Column("roles", sa.JSON, nullable=False),
    sa.Column("active", sa.Boolean, nullable=False),
)

logins = sa.Table(
    "logins",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("user", sa.Text, nullable=False),
    sa.Column("expires", sa.Text, nullable=False),
)

attempts = sa.Table(
    "attempts",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("user", sa.Text, nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("time", sa.Text, nullable=False),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("created", sa.Text, nullable=False),
)

trail = sa.Table(
    "trail",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True),
    sa.Column("time", sa.Text, nullable=False),
    sa.Column("user", sa.Text, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False, index=True),
    sa.Column("detail", sa.JSON, nullable=False),
)

customers = sa.Table(
    "customers",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("contact", sa.Text, nullable=False),
    sa.Column("text", sa.Text, nullable=False),  # for searching
)

# Every name that a customer has had, as fields.plain_name gives it.
customer_names = sa.Table(
    "customer_names",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("customer", sa.BigInteger, nullable=False),
)

# A row for each instrument. Its rig is empty if the readings are entered in the browser.
orders = sa.Table(
    "orders",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("rig", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),  # an OrderState
    sa.Column("job", sa.JSON, nullable=False),
    sa.Column("part_of", sa.BigInteger, index=True),  # the order's first row, which itself has none
    sa.Column("customer", sa.BigInteger, index=True),
    sa.Index(None, "state", "number"),
)

# Readings that were uploaded or keyed in: a draft until `record` is set, and then its source.
entered = sa.Table(
    "entered",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("user", sa.Text, nullable=False),
    sa.Column("time", sa.Text, nullable=False),
    sa.Column("record", sa.Text, unique=True),
    sa.Column("file_name", sa.Text),
    sa.Column("preview", sa.Text, nullable=False),  # a Preview, as JSON
    sa.Column("file", sa.LargeBinary),
)

register = sa.Table(
    "register",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("standard", sa.JSON, nullable=False),  # a Registered
)

reviews = sa.Table(
    "reviews",
    metadata,
    sa.Column("record", sa.Text, primary_key=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("state", sa.Text, nullable=False),  # a ReviewState
    sa.Column("details", sa.JSON, nullable=False),
    sa.Column("authors", sa.JSON, nullable=False),
    sa.Column("signatures", sa.JSON, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
)

certificates = sa.Table(
    "certificates",
    metadata,
    sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("number", sa.Text, nullable=False, unique=True),
    sa.Column("series", sa.Text, nullable=False),
    sa.Column("serial", sa.Integer, nullable=False),
    sa.Column("record", sa.Text, nullable=False, index=True),
    sa.Column("supersedes", sa.Text, unique=True),
    sa.Column("content", sa.JSON, nullable=False),  # all that its documents say, but for the record
    sa.UniqueConstraint("series", "serial"),
)

withdrawals = sa.Table(
    "withdrawals",
    metadata,
    sa.Column("certificate", sa.Text, primary_key=True),
    sa.Column("time", sa.Text, nullable=False),
    sa.Column("user", sa.Text, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
)

# What was done about a record's failed results.
dispositions = sa.Table(
    "dispositions",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("record", sa.Text, nullable=False, index=True),
    sa.Column("time", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("words", sa.Text, nullable=False),
)

files = sa.Table(
    "files",
    metadata,
    sa.Column("certificate", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# By which anyone who holds a certificate can ask whether it is in force.
certificate_codes = sa.Table(
    "certificate_codes",
    metadata,
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("certificate", sa.Text, nullable=False),
)

signing_keys = sa.Table(
    "signing_keys",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("chain", sa.Text, nullable=False),
    # Dropped when the key is retired. A key that the configuration names is never copied here.
    sa.Column("secret", sa.LargeBinary),
    sa.Column("origin", sa.Text, nullable=False),
    sa.Column("since", sa.Text, nullable=False),
    sa.Column("retired", sa.Text),
)

# What the lab knows of restores and of other labs. See sync/lab/continuity.
continuity = sa.Table(
    "continuity",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.JSON, nullable=False),
)

rigs = sa.Table(
    "rigs",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("procedures", sa.JSON),  # as it last listed them
)

# The catalogue, which is derived from the tables above so that lists and searches read no record.

# A trigger lists each new record here, so cataloguing costs the collector nothing.
uncatalogued = sa.Table(
    "uncatalogued",
    metadata,
    sa.Column("number", _NUMBER, primary_key=True, autoincrement=False),
)

# The entries whose cards an earlier release made. See outdating.py.
outdated = sa.Table(
    "outdated",
    metadata,
    sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
)

entries = sa.Table(
    "entries",
    metadata,
    # The day, then the sequence: one key serves sorting, paging and ranges of dates.
    sa.Column("position", _NUMBER, primary_key=True, autoincrement=False),
    # In the order of commits, which records.number is not when there are several collectors.
    sa.Column("sequence", sa.BigInteger, nullable=False, unique=True),
    sa.Column("record", sa.Text, nullable=False, unique=True),
    sa.Column("instrument", sa.Text),
    sa.Column("text", sa.Text, nullable=False),
    sa.Column("card", sa.JSON, nullable=False),
    sa.Index(None, "instrument", "position"),
)

postings = sa.Table(
    "postings",
    metadata,
    sa.Column("term", sa.Text, primary_key=True),
    sa.Column("position", sa.BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

# Whatever a search can ask for. `postings` has only the terms that other queries join on.
bitmaps = sa.Table(
    "bitmaps",
    metadata,
    sa.Column("term", sa.Text, primary_key=True),
    sa.Column("block", sa.BigInteger, primary_key=True),
    sa.Column("bits", sa.BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# The entries whose pass has yet to be recomputed.
unjudged = sa.Table(
    "unjudged",
    metadata,
    sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
)

# The calibrations that have a certificate in force, as it states them.
certified = sa.Table(
    "certified",
    metadata,
    sa.Column("record", sa.Text, primary_key=True),
    sa.Column("instrument", sa.Text, nullable=False),
    sa.Column("position", sa.BigInteger, nullable=False, index=True),
    sa.Column("card", sa.JSON, nullable=False),
    sa.Index(None, "instrument", "position"),
)

instruments = sa.Table(
    "instruments",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("due", sa.Text, nullable=False),  # empty without a certificate in force
    sa.Column("card", sa.JSON, nullable=False),
    sa.Column("text", sa.Text, nullable=False, server_default=""),
    sa.Index(None, "due", "key"),
)

# As records describe them. The lab's own account of its standards is `register`.
standards = sa.Table(
    "standards",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("expires", sa.Text, nullable=False),
    sa.Column("card", sa.JSON, nullable=False),
    sa.Index(None, "expires", "key"),
)

# The loggers' rows. Times are in ms since 1970. See sync/lab/monitoring.

loggers = sa.Table(
    "loggers",
    metadata,
    sa.Column("rig", sa.Text, primary_key=True),
    sa.Column("simulated", sa.Boolean, primary_key=True),
)

log_blocks = sa.Table(
    "log_blocks",
    metadata,
    sa.Column("rig", sa.Text, primary_key=True),
    sa.Column("arrival", sa.BigInteger, primary_key=True),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("log", sa.Text, nullable=False),
    sa.Column("number", sa.BigInteger, nullable=False),
    sa.Column("size", sa.Integer, nullable=False),
    sa.Column("earliest", sa.BigInteger, nullable=False),
    sa.Column("latest", sa.BigInteger, nullable=False),
    sa.Column("shift", sa.BigInteger, nullable=False),
    sa.Column("placing", sa.Text, nullable=False),
    sa.Column("received", sa.BigInteger, nullable=False),
    sa.Column("packed", sa.LargeBinary, nullable=False),  # JSON, a list for each column, through zlib
    sa.UniqueConstraint("rig", "log", "number"),
    sa.Index(None, "rig", "simulated", "earliest"),
)

# Derived from the blocks.
log_summaries = sa.Table(
    "log_summaries",
    metadata,
    sa.Column("rig", sa.Text, primary_key=True),
    sa.Column("simulated", sa.Boolean, primary_key=True),
    sa.Column("width", sa.BigInteger, primary_key=True),
    sa.Column("start", sa.BigInteger, primary_key=True),
    sa.Column("figures", sa.Text, nullable=False),
    sqlite_with_rowid=False,
)
