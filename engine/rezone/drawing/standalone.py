"""The linked maps in a page of their own, which needs neither a server nor the internet."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from rezone.common.locations import ASSETS
from rezone.common.writing import write_whole
from rezone.drawing.view import View

_NOTEBOOK_HEIGHT = 520  # pixels


@dataclass(frozen=True)
class LinkedMaps:
    """Maps that pan, zoom and hover together. A notebook shows them."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the maps as one HTML file."""
        write_whole({Path(path): self.html.encode()})

    def _repr_html_(self) -> str:
        # A frame keeps our scripts and styles apart from the notebook's, and from those of other maps.
        return (
            f'<div><iframe title="Maps" srcdoc="{escape(self.html)}" '
            f'style="width: 100%; height: {_NOTEBOOK_HEIGHT}px; border: 0"></iframe></div>'
        )


def linked_maps(view: View, headline: str) -> LinkedMaps:
    return LinkedMaps(page_with_maps("maps.html", [view], ["maps.css"], headline=headline))


def page_with_maps(
    template: str, views: Sequence[View], styles: Sequence[str], scripts: Sequence[str] = (), **content: Any
) -> str:
    """A template of `assets/`, filled in. It has every script and style inline, and can show any of `views`."""
    import jinja2
    from markupsafe import Markup

    from rezone.drawing import leaflet  # folium takes half a second to load

    def asset(name: str | Path) -> Markup:
        return Markup((ASSETS / name).read_text("utf-8"))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    map_id, map_script = leaflet.standalone_map()
    return environment.get_template(template).render(
        views=[view.packed() for view in views],
        shapes={outline.key: outline.packed for view in views for outline in view.outlines},
        map_id=map_id,
        map_script=Markup(map_script),
        styles=[asset(leaflet.LEAFLET / "leaflet.css"), *map(asset, (leaflet.STYLE, *styles))],
        scripts=[asset(leaflet.LEAFLET / "leaflet.js"), *map(asset, (*leaflet.SCRIPTS, *scripts))],
        **content,
    )
