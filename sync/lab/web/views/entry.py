"""Uploading a sheet or keying readings in, looking at what was understood, and storing it."""

import io
from typing import Any, cast

import sqlalchemy as sa
from flask import Blueprint, abort, g, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from sync.domain.names import ROOM_UNITS
from sync.domain.record import Record
from sync.domain.worksheet import Worksheet
from sync.i18n import Catalogue, Text
from sync.lab import fields
from sync.lab.catalogue import cards
from sync.lab.db.schema import entered, orders
from sync.lab.entry import drafts, grids, keying
from sync.lab.entry.shapes import LARGEST_SHEET, Purpose, Reader, Understood, Upload
from sync.lab.fields import Refused
from sync.lab.web import record_sections
from sync.lab.web.context import audited_request, catalogued, database, language, refuse, require, site
from sync.lab.web.views.records import download
from sync.summary import dig

_ = Catalogue("entry")

pages = Blueprint("entry", __name__)
pages.add_app_template_global(cards.is_certifiable)

_MEGABYTES = LARGEST_SHEET // 1_000_000
_MOST_ORDERS = 200


@pages.url_value_preprocessor
def allow_sheets(endpoint: str | None, values: dict[str, Any] | None) -> None:
    """There is room for a sheet that is too large, so that its refusal keeps the rest of the form."""
    if endpoint == "entry.form":
        request.max_content_length = 4 * LARGEST_SHEET


@pages.app_template_global()
def entry_of(record: str) -> drafts.Draft | None:
    """How a record was entered, if that was in these pages."""
    return drafts.find(database(), entered.c.record == record)


@pages.route("/enter", methods=["GET", "POST"])
def form() -> ResponseReturnValue:
    """The query says what the readings are for, and whether they are keyed."""
    require("calibrator")
    purpose, problem = _purpose(), None
    plan = _reader().planned(purpose.definition, purpose.job) if purpose.definition else None
    earlier = purpose.corrected["worksheet"] if purpose.corrected else None
    is_keyed = plan is not None and request.args.get("how") == "key"
    if request.method == "GET":
        typed = keying.prefilled(plan, earlier) if plan and is_keyed else {}
        typed = _typed_before() or typed | _known(purpose)
    else:
        typed = request.form.to_dict()
        try:
            if plan and is_keyed and "more" not in typed:
                return _preview(_reader().keyed(keying.worksheet(plan, earlier, typed), purpose), purpose)
            if not is_keyed:
                upload = _upload()
                return _preview(_reader().uploaded(upload, purpose), purpose, upload)
        except Refused as error:
            problem = error.text
    waiting = sa.select(orders.c.job).filter_by(state="open").order_by(orders.c.number).limit(_MOST_ORDERS)
    page = render_template(
        "entry.html",
        purpose=purpose,
        plan=plan,
        tables=keying.tables(plan, earlier, typed) if plan and is_keyed else None,
        jobs=[] if plan else database().scalars(waiting).all(),
        form=typed,
        address=_address(),
        keying=keying,
        room_units=ROOM_UNITS,
        megabytes=_MEGABYTES,
        problem=problem,
    )
    return page, 400 if problem else 200


@pages.get("/enter/template.<any(xlsx, csv, toml):form>")
def template(form: str) -> ResponseReturnValue:
    """A blank worksheet, with the order's points if there is an order."""
    purpose = _purpose()
    if purpose.definition is None:
        abort(404)
    data = _reader().template(_reader().planned(purpose.definition, purpose.job), form, language())
    name = f"{purpose.definition['name']}.{form}"
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)


@pages.route("/enter/<id>", methods=["GET", "POST"])
def preview(id: str) -> ResponseReturnValue:
    """What was understood, and the button that stores it."""
    require("calibrator")
    draft, problem = _own_draft(id), None
    if draft.record:
        return redirect(url_for("records.one", id=draft.record), 303)
    found = catalogued()
    if request.method == "POST":
        try:
            with audited_request() as transaction:
                record = drafts.store(transaction, id, request.form.get("accepted", ""))
            return redirect(url_for("records.one", id=record), 303)
        except Refused as error:
            problem = error.text
    return _shown(draft, drafts.queries(found, draft.preview), problem), 409 if problem else 200


@pages.get("/records/<id>/cells")
def cells(id: str) -> str:
    """The preview that a record was stored from."""
    draft = entry_of(id) or abort(404)
    return _shown(draft, [drafts.Query(Text.of(each)) for each in draft.preview["queries"]], None)


@pages.get("/records/<id>/sheet")
def sheet(id: str) -> ResponseReturnValue:
    """The file that a record was read from, as it was uploaded."""
    row = database().execute(sa.select(entered.c.file_name, entered.c.file).filter_by(record=id)).first()
    if row is None or row.file is None:
        abort(404)
    return download(row.file, id, row.file_name)


def _reader() -> Reader:
    return site.supplies.reader or refuse(503, _("This lab was started with no way to read worksheets"))


def _address() -> dict[str, str]:
    return {key: request.args[key] for key in ("order", "corrects", "procedure") if request.args.get(key)}


def _purpose() -> Purpose:
    address = {key: fields.printable(value) for key, value in _address().items()}
    job, corrected, name = None, None, address.get("procedure")
    if "corrects" in address:
        corrected = drafts.correctable(catalogued(), address["corrects"])
        job, name = corrected["job"], fields.printable(dig(corrected, "worksheet", "procedure"))
    elif "order" in address:
        job = drafts.open_job(catalogued(), address["order"])
        name = job["procedure"]
    if name is None:
        return Purpose()
    if name not in site.supplies.procedures:
        raise Refused(_("The lab has no procedure {name}. Add its file to the configuration", name=name))
    if corrected and site.supplies.compare(corrected).failure:
        # A worksheet that cannot be evaluated cannot fill a form either.
        corrected = corrected | {"worksheet": None}
    return Purpose(site.supplies.procedures[name], job, corrected)


def _known(purpose: Purpose) -> dict[str, str]:
    if purpose.corrected:
        return {"stage": purpose.corrected["stage"] or ""}
    instrument = purpose.job.get("instrument", {}) if purpose.job else {}
    return {f"instrument-{key}": words for key, words in instrument.items()}


def _own_draft(id: str) -> drafts.Draft:
    draft = drafts.find(database(), entered.c.id == fields.printable(id), entered.c.user == g.person.name)
    return draft or refuse(404, _("This preview has expired. Enter the readings again"))


def _typed_before() -> dict[str, str] | None:
    return _own_draft(request.args["draft"]).preview["form"] if "draft" in request.args else None


def _upload() -> Upload:
    sent = request.files.get("sheet")
    if sent is None or not sent.filename:
        raise Refused(_("Choose a file to upload"))
    name = " ".join(fields.printable(sent.filename.replace("\\", "/").rpartition("/")[2][-150:]).split())
    content = sent.read(LARGEST_SHEET + 1)
    if len(content) > LARGEST_SHEET:
        raise Refused(_("{name} is larger than the limit of {most} MB", name=name, most=_MEGABYTES))
    return Upload(name or "sheet", content)


def _preview(understood: Understood, purpose: Purpose, upload: Upload | None = None) -> ResponseReturnValue:
    address = _address() if upload else _address() | {"how": "key"}
    with audited_request() as transaction:
        id = drafts.keep(transaction, understood, purpose, request.form, address, upload)
    return redirect(url_for(".preview", id=id), 303)


def _shown(draft: drafts.Draft, queries: list[drafts.Query], problem: Text | None) -> str:
    record = cast(Record, draft.preview["body"])
    sections = record_sections.sections_of(record)
    sheets, left_out = grids.grids(draft.preview["cells"])
    return render_template(
        "entry_preview.html",
        draft=draft,
        record=record,
        worksheet=cast(Worksheet, record["worksheet"]),
        sections=sections,
        results=Markup(render_template("record_body.html", record=record, sections=sections)),
        sheets=sheets,
        left_out=left_out,
        queries=queries,
        token=drafts.token(queries),
        keying=keying,
        room_units=ROOM_UNITS,
        problem=problem,
    )
