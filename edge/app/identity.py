"""Whose data folder this is. A cloned card carries another rig's adjustments, store and sessions."""

import contextlib
import json
import uuid
from pathlib import Path
from typing import NamedTuple

from edge.app.config import PROGRESS_FOLDER, Config
from edge.app.setup import read_history
from edge.rig.panel.ownership import Answer
from edge.store import Store
from sync.broker import BrokerSettings
from sync.durable import make_folder, sync_folder, write_atomic
from sync.i18n import Catalogue, Text
from sync.record import RIG_NAME, matches

_ = Catalogue("identity")

EARLIER = "earlier"  # holds a data folder for each rig that this card was copied from
_FILE = "identity.json"
_OF_ONE_RIG = ("records", PROGRESS_FOLDER, "log", "rig", "simulated")


class Owner(NamedTuple):
    """The rig that a data folder belongs to."""

    rig: str
    machine: str
    # A copy that still has the original's name, so that its next name raises no question.
    awaits_name: bool = False
    # The folder under EARLIER that the original's data is on its way to.
    moving_to: str = ""


class Doubt(NamedTuple):
    """The signs that a data folder is another rig's."""

    former_name: str
    renamed: bool
    other_machine: bool

    @property
    def cause(self) -> Text:
        if self.other_machine:
            return _("This card was in another Pi, as {name}", name=self.former_name)
        return _("This card belonged to the rig {name}", name=self.former_name)

    @property
    def advice(self) -> Text:
        return _(
            "{cause}. Its adjustments are not used until you answer at the panel, or stop the service and "
            "run 'calrig identity same' (the same rig) or 'calrig identity copy' (another rig)",
            cause=self.cause,
        )


def owner_of(config: Config) -> Owner | None:
    """None if the folder is not bound yet. A note that cannot be read is taken for another machine's."""
    try:
        note = json.loads((config.data / _FILE).read_bytes())
        owner = Owner(**{key: note[key] for key in Owner._fields})
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError):
        return Owner(config.rig, "?")
    return owner if matches(RIG_NAME, owner.rig) else Owner(config.rig, "?")


def doubt_of(config: Config) -> Doubt | None:
    """Why the data folder may be another rig's, if it may."""
    owner = owner_of(config) or Owner(_adjusted_as(config), config.machine)
    renamed, other_machine = owner.rig != config.rig, owner.machine != config.machine
    if owner.moving_to or other_machine or (renamed and not owner.awaits_name):
        return Doubt(owner.rig, renamed, other_machine)
    return None


def _adjusted_as(config: Config) -> str:
    """A folder that is not bound has only the rig's name in its adjustments to go by."""
    store = Store(config.data, config.rig)
    histories = [read_history(config.data, store, "rig")]
    if (config.data / "simulated").is_dir():
        histories.append(read_history(config.data, store, "simulated"))
    names = {name for history in histories for name in history.adjusted_by()}
    return min(names - {config.rig}, default=config.rig)


def claim(config: Config) -> Doubt | None:
    """Binds the folder to this rig unless there is doubt. For the process that holds the sensors."""
    with contextlib.suppress(OSError):  # a failing card is reported when a record is to be saved
        finish_moving(config)
    doubt, owner = doubt_of(config), owner_of(config)
    if doubt is None and (owner is None or owner.rig != config.rig):
        with contextlib.suppress(OSError):
            _bind(config, Owner(config.rig, config.machine))
    return doubt


def answer(config: Config, doubt: Doubt, given: Answer) -> None:
    """Notes a person's answer. For a copy, `finish_moving` must follow once nothing uses the folder."""
    if given == "same":
        _bind(config, Owner(config.rig, config.machine))
    else:
        place = f"{doubt.former_name}-{uuid.uuid4().hex[:8]}"
        _bind(config, Owner(config.rig, config.machine, awaits_name=not doubt.renamed, moving_to=place))


def finish_moving(config: Config) -> Path | None:
    """Moves the original's data aside and gives its place. After a power cut it goes on where it stopped."""
    owner = owner_of(config)
    if owner is None or not owner.moving_to:
        return None
    aside = config.data / EARLIER / Path(owner.moving_to).name
    for name in _OF_ONE_RIG:
        folder = config.data / name
        if not folder.is_dir():
            continue
        make_folder(aside / name)
        # The folders themselves stay, since they are the locks.
        for path in list(folder.iterdir()):
            path.rename(aside / name / path.name)
        sync_folder(aside / name)
        sync_folder(folder)
    _bind(config, owner._replace(moving_to=""))
    return aside


def earlier_folders(config: Config) -> list[Path]:
    """The data folders of the rigs that this one was copied from."""
    return sorted(path.parent for path in (config.data / EARLIER).glob("*/records"))


def broker_for_rows(config: Config) -> BrokerSettings:
    """No broker while the name is in doubt: rows do not name their rig, and would pass for this one's."""
    doubt = doubt_of(config)
    return BrokerSettings() if doubt and doubt.renamed else config.section("broker", BrokerSettings)


def own_store(config: Config, store: Store | None) -> Store | None:
    """The store to take adjustments from, which is none while it may be another rig's."""
    return None if store is None or doubt_of(config) else store


def _bind(config: Config, owner: Owner) -> None:
    write_atomic(config.data / _FILE, json.dumps(owner._asdict()).encode())
