"""What a certificate needs and buttons cannot type. It stands beside a record, which never changes."""

import calendar
from collections.abc import Mapping
from datetime import date, datetime

from sync.lab import fields
from sync.lab.fields import Both, Refused, Table, both, printable
from sync.record import Record
from sync.summary import dig

CUSTOMER = {"customer": ("Customer", "客户名称"), "address": ("Customer's address", "客户地址")}
INSTRUMENT = {
    "name": ("Instrument or sample", "器具或样品名称"),
    "serial": ("Serial number", "编号"),
    "model": ("Model", "型号/规格"),
    "maker": ("Maker", "制造单位"),
    "asset_id": ("Asset number", "唯一性标识"),
    "condition": ("Condition as received", "接收状态"),
    "material": ("Material", "材质"),
    "type": ("Type", "型式"),
}
DATES = {"received": ("Date received", "接收日期"), "date": ("Date measured", "校准（检测）日期")}
WORK = {"method": ("Method", "依据"), "place": ("Place, if not the lab", "地点（如不在本实验室）")}
ROOM = {
    "temperature": ("Room temperature / °C", "温度 / °C"),
    "humidity": ("Relative humidity / %", "相对湿度 / %"),
}
OTHER = {
    "interval": ("Recalibration interval / months", "复校间隔 / 月"),
    "conformity": ("Statement of conformity", "符合性声明"),
    "remarks": ("Remarks", "备注"),
    "reason": ("Reason for the amendment", "更正原因"),
    "standards": ("Standards", "计量标准器具"),
}
LABELS: dict[str, Both] = CUSTOMER | INSTRUMENT | DATES | WORK | ROOM | OTHER
STANDARD = {
    "name": ("Name", "名称"),
    "serial": ("Serial number", "编号"),
    "range": ("Range", "测量范围"),
    "accuracy": ("Uncertainty or MPE", "不确定度/最大允许误差"),
    "issuer": ("Calibrated by", "溯源机构"),
    "certificate": ("Certificate", "证书号"),
    "expires": ("Valid to", "有效期至"),
}
CONFORMITY = {
    "binding": ("Where the limit is binding", "仅对强制性限值声明"),
    "all": ("For advisory limits too", "对参考性限值也声明"),
    "none": ("None", "不声明"),
}
MOST_STANDARDS = 12
REQUIRED = ("customer", "address", "serial", "received", "date", "method", "temperature", "humidity")


def of_record(record: Record) -> Table:
    """The details as the record and its work order give them. `standards` are those added to the record's."""
    job, worksheet = record.get("job"), record.get("worksheet")
    interval = dig(worksheet, "definition", "interval_months")
    return (
        {key: printable(dig(worksheet, "instrument", key)) for key in INSTRUMENT}
        | {key: dig(worksheet, "environment", key) for key in ROOM}
        | {
            "customer": printable(dig(job, "customer", "name")),
            "address": printable(dig(job, "customer", "address")),
            "received": printable(dig(job, "received")),
            "date": local_day(record["time"]),
            "method": printable(dig(worksheet, "definition", "method")),
            "place": "",
            "interval": interval if type(interval) is int and 0 < interval <= 240 else None,
            "conformity": "binding",
            "remarks": "",
            "reason": "",
            "standards": [],
            "carried_standards": [],  # of the record that this one corrects
        }
    )


def from_form(form: Mapping[str, str], record: Record) -> Table:
    """What the record has of the room, the method and, by a trusted clock, the date stands."""
    found: Table = {
        key: fields.text(form.get(key, ""), LABELS[key], longest=500) for key in CUSTOMER | INSTRUMENT | WORK
    }
    found |= {key: fields.day(form.get(key, ""), LABELS[key]) for key in DATES}
    found |= {key: fields.text(form.get(key, ""), LABELS[key], longest=1000) for key in ("remarks", "reason")}
    for key, low, high in (("temperature", -40, 80), ("humidity", 0, 100), ("interval", 1, 240)):
        found[key] = fields.number(form.get(key, ""), LABELS[key], low, high)
    if found["interval"] and found["interval"] % 1:
        raise Refused("must be a whole number", "须为整数", LABELS["interval"])
    found["interval"] = found["interval"] and int(found["interval"])
    found["conformity"] = form["conformity"] if form.get("conformity") in CONFORMITY else "binding"
    rows = (_standard(form, f"standard{at}-") for at in range(MOST_STANDARDS))
    found["standards"] = [row for row in rows if row]
    recorded = of_record(record)
    return found | {key: recorded[key] for key in fixed_by(record)}


def fixed_by(record: Record) -> list[str]:
    recorded = of_record(record)
    keys = [key for key in (*ROOM, "method") if recorded[key] not in (None, "")]
    # An import's time is when it was typed in, not when it was measured.
    return keys + ["date"] * (record["clock_synced"] and record["source"] != "import")


def standards_of(record: Record, details: Table) -> list[Table]:
    recorded = record.get("standards") or details["carried_standards"]
    return [each for each in (*recorded, *details["standards"]) if isinstance(each, dict)]


def lacking(record: Record, details: Table, today: date) -> list[Both]:
    """Why these details cannot be signed."""
    labels = [LABELS[key] for key in REQUIRED if details[key] in (None, "")]
    if not standards_of(record, details):
        labels.append(LABELS["standards"])
    reasons = []
    if labels:
        english, chinese = zip(*labels, strict=True)
        reasons.append((f"Still to be filled in: {'; '.join(english)}", f"尚未填写：{'、'.join(chinese)}"))
    if details["date"] > today.isoformat():
        reasons.append(("The date measured is in the future", "校准日期晚于今天"))
    if details["date"] and details["received"] > details["date"]:
        reasons.append(("It was measured before it was received", "校准日期早于接收日期"))
    for standard in details["standards"]:
        if standard["expires"] < details["date"]:
            reasons.append(
                (f"{standard['name']} had expired by then", f"{standard['name']} 当时已超过有效期")
            )
    return reasons


def cautions(record: Record, details: Table) -> list[Both]:
    """What the details show that the record's own warnings cannot."""
    found = []
    for key in set(ROOM) - set(fixed_by(record)):
        low, high = (dig(record, "worksheet", "definition", "conditions", key, end) for end in ("min", "max"))
        figure = details[key]
        bounds = [bound if isinstance(bound, int | float) else figure for bound in (low, high)]
        if figure is not None and not bounds[0] <= figure <= bounds[1]:
            english, chinese = ROOM[key]
            found.append(
                (
                    f"{english}: {figure} is outside the method's conditions",
                    f"{chinese}：{figure} 超出方法规定的条件",
                )
            )
    # A rig judges expiry by its own clock, when the session begins.
    for standard in standards_of(record, details | {"standards": []}):
        expires, name = (
            printable(standard.get("expires")),
            both(standard.get("label"), printable(standard.get("name"))),
        )
        if expires and expires < details["date"] and not standard.get("overridden"):
            found.append((f"{name['en']} had expired on {expires}", f"{name['zh']}已于 {expires} 过期"))
    return sorted(found)


def local_day(time: str) -> str:
    moment = datetime.fromisoformat(time)
    return (moment.astimezone() if 1970 < moment.year < 9999 else moment).date().isoformat()


def months_after(day: str, months: int) -> str:
    start = date.fromisoformat(day)
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    year = min(year, date.max.year)
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1])).isoformat()


def _standard(form: Mapping[str, str], prefix: str) -> Table | None:
    if not any(form.get(prefix + key, "").strip() for key in STANDARD):
        return None
    row = {}
    for key, (english, chinese) in STANDARD.items():
        read = fields.day if key == "expires" else fields.text
        label = f"Standard's {english.lower()}", f"标准器{chinese}"
        row[key] = read(form.get(prefix + key, ""), label, key not in ("serial", "range"))
    return row
