"""Adding dropped files to a draft. A file replaces one of the same name, and keeps all that was chosen about it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from rezone.ancillary.osm import LAYER_NAMES
from rezone.common.phrases import unused
from rezone.drafting.contents import content_of, is_map, layers_in
from rezone.drafting.draft import Draft
from rezone.errors import RezoneError
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.opening import codebooks
from rezone.inputs.opening.bundles import as_file, bundles
from rezone.inputs.opening.files import Upload
from rezone.loading.input_file import InputFile
from rezone.specification import Input, Join, Reading
from rezone.table import Table

_MOST_LISTED_LAYERS = 8  # of one file; with more, the form asks which is meant
_COPY_MARK = re.compile(r"( ?\(\d+\)|[ _-]+copy)+(?=\.)", re.I)  # as browsers and file managers add them
_ALIKE = 0.6  # tables with this share of all their columns in common may be versions of one


def with_uploads(draft: Draft, uploads: Sequence[Upload]) -> Draft:
    """The draft with these files. A layer's parts, or a table and its codebooks, may come in several drops."""
    before, new = draft.spec.inputs, {each.name.lower(): each for each in uploads}
    held = {each.name.lower(): each for file in draft.files.values() for each in _uploads(file)}
    for bundle in bundles((held | new).values()):
        names = {each.name.lower() for each in bundle}
        if not names & new.keys():
            continue
        # A codebook that came before its table was listed by itself.
        books = [each.name for each in bundle[1:] if codebooks.kind_of(as_file(each))]
        draft = draft.without(*(each for each in draft.spec.inputs if each.file in books))
        old = [each for each in draft.spec.inputs if each.file.lower() in names]
        draft = _with_file(draft, bundle[0].name, InputFile(bundle), old)
        added = next(each for each in draft.spec.inputs if each.file == bundle[0].name)
        if not old and (like := next((each for each in before if _look_alike(draft, added, each)), None)):
            draft = replace(draft, look_alikes={**draft.look_alikes, added.name: like.name})
    return draft


def answered(draft: Draft, name: str, replaces: bool) -> Draft:
    """The draft once the user has said whether a new input replaces the one that it looks like."""
    if not replaces:
        return replace(draft, look_alikes={new: old for new, old in draft.look_alikes.items() if new != name})
    new, old = (draft.spec.input_named(each).file for each in (name, draft.look_alikes[name]))
    rest = draft.without(*(each for each in draft.spec.inputs if each.file == new))
    return _with_file(rest, new, draft.files[name], [each for each in rest.spec.inputs if each.file == old])


def _uploads(file: InputFile) -> list[Upload]:
    given = file.files if isinstance(file.files, list) else [file.files]
    return [each for each in given if isinstance(each, Upload)]


def _with_file(draft: Draft, name: str, file: InputFile, old: Sequence[Input]) -> Draft:
    """The draft with a file in the place of some inputs, and an input for each further layer that it has."""
    layers = _several_layers(file)
    # A shapefile's .dbf that came first was taken for a table.
    same = [each for each in old if each.file.lower() == name.lower()] or list(old)
    kept = [each for each in same if each.reading.layer in layers] if layers else same
    if not layers and len({each.reading.layer for each in kept}) > 1:
        kept = kept[:1]
    draft = draft.without(*(each for each in old if each not in kept))
    files, inputs, renamed = dict(draft.files), list(draft.spec.inputs), {}

    def add(given: Input, position: int) -> str:
        title = f"{name} ({given.reading.layer})" if 0 < len(layers) <= _MOST_LISTED_LAYERS else name
        title = unused(title, files, "{name} {n}")
        files[title], inputs[position : position + 1] = file, [replace(given, name=title, file=name)]
        return title

    for given in kept:
        del files[given.name]
        renamed[given.name] = add(given, inputs.index(given))
    listed: Sequence[str | None] = (
        layers if 0 < len(layers) <= _MOST_LISTED_LAYERS else [] if kept else [None]
    )
    for layer in listed:
        if layer not in [each.reading.layer for each in kept]:
            # A later table never takes over a name, since the user's choices are tied to it.
            join = Join(suffix=f" ({PurePath(name).stem})")
            new = Input(name, name, reading=Reading(layer), join=join)
            before = draft.removed.get(f"{name} ({layer})" if layer else name, new)
            add(replace(before, role=None), len(inputs))
    of_layers = (replace(each, input=renamed.get(each.input or "", each.input)) for each in draft.spec.layers)
    return replace(draft.changed(inputs=tuple(inputs), layers=tuple(of_layers)), files=files)


def _several_layers(file: InputFile) -> list[str]:
    """The layers of a file that has several, as one GeoPackage may hold both sets of zones."""
    if is_extract(file.files):
        return list(LAYER_NAMES)
    with suppress(RezoneError):  # its row in the list says what is wrong
        if is_map(file) and len(names := layers_in(file)) > 1:
            return names
    return []


def _look_alike(draft: Draft, new: Input, old: Input) -> bool:
    """Whether a file is named as a copy of another, or is a table with much the same columns."""
    if old.name not in draft.files or old.name in draft.look_alikes:
        return False
    if _COPY_MARK.sub("", new.file).lower() == _COPY_MARK.sub("", old.file).lower():
        return True
    first, second = (content_of(each, draft.files[each.name]) for each in (new, old))
    if type(first) is not Table or type(second) is not Table:
        return False
    return len({*first.columns} & {*second.columns}) >= _ALIKE * len({*first.columns, *second.columns})
