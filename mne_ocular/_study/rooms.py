"""Telling empty-room recordings from those of people."""

from contextlib import suppress
from pathlib import PurePosixPath

from .sources import Source, entities_of


def without_empty_rooms(sources: list[Source]) -> list[Source]:
    """Return the recordings of people.

    BIDS puts empty rooms under ``sub-emptyroom`` or beside a person's MEG, gives them the task
    ``noise``, and names them in ``AssociatedEmptyRoom``. Any one of these is enough.
    """
    named = [room for source in sources if source.datatype == "meg" for room in _named_by(source)]
    people = [source for source in sources if not _is_room(source, named)]
    if not people:
        raise ValueError(
            f"{sources[0].root} holds only empty-room recordings. If these are of people, give "
            "them another task than 'noise', or clean the files with 'mne-ocular clean'."
        )
    return people


def _is_room(source: Source, named: list[dict[str, str]]) -> bool:
    entities = source.entities
    if entities["sub"] == "emptyroom":
        return True
    labelled = entities.get("task") == "noise" or "emptyroom" in map(str.lower, entities.values())
    return source.datatype == "meg" and (labelled or entities in named)


def _named_by(source: Source) -> list[dict[str, str]]:
    """Return the entities of the empty rooms in this study that a recording's sidecar names."""
    links: list[object] = []
    with suppress(OSError, ValueError):  # A damaged sidecar is reported with its recording.
        value = source.metadata("meg").get("AssociatedEmptyRoom")
        links = value if isinstance(value, list) else [value]
    paths = [link.removeprefix("bids::") for link in links if isinstance(link, str)]
    # What still has the prefix lies in another dataset.
    names = [PurePosixPath(path).name for path in paths if not path.startswith("bids:")]
    return [{k: v for k, v in entities_of(name).items() if k != "split"} for name in names]
