"""The demo's register of standards. Simulated records are tied to none of them."""

from datetime import timedelta

from sync.lab.register import book
from sync.lab.web.context import Site
from sync.lab.workflow.audit import Person, audited

_KEYS = ("name", "quantity", "unit", "low", "high", "mpe", "mpe_percent")
_STANDARDS = (
    ("砝码 Weights", "weights", "kg", "0.5", "20", "", "0.005"),
    ("千分尺 Micrometer", "length", "mm", "0", "25", "0.004", ""),
    ("卡尺 Caliper", "length", "mm", "0", "200", "0.03", ""),
    ("天平 Balance", "mass", "g", "0", "3000", "0.15", ""),
    ("温度计 Thermometer", "temperature", "°C", "0", "50", "0.1", ""),
    ("压力机 Press", "force", "kN", "12", "300", "", "1"),
)


def fill(site: Site, keeper: Person) -> None:
    """Each has last year's certificate and its renewal. The last falls due soon."""
    with audited(site.engine, keeper, site.supplies.now()) as act:

        def certificate(at: int, days_ago: int) -> dict[str, str]:
            start = act.today - timedelta(days_ago)
            return {
                "certificate": f"DEMO-{start:%Y%m}-{at}",
                "issuer": "Example Institute",
                "calibrated": start.isoformat(),
                "expires": (start + timedelta(364)).isoformat(),
            }

        if book.everything(act.database):
            return
        for at, row in enumerate(_STANDARDS, 1):
            form = dict(zip(_KEYS, row, strict=True)) | {"serial": f"STD-{at:02}"}
            number = book.enter(act, form | certificate(at, 58 * at + 360))
            book.renew(act, number, certificate(at, 58 * at))
