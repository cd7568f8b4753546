"""The folium map that carries the panes. It loads nothing from the internet."""

from pathlib import Path
from typing import Any

import folium
from branca.element import MacroElement
from jinja2 import Template
from xstatic.pkg import leaflet

from rezone.drawing.view import View

LEAFLET = Path(leaflet.BASE_DIR)
SCRIPTS = ("map_raster.js", "map_legend.js", "map_names.js", "map_layout.js", "map_sketch.js", "map_panes.js")
STYLE = "map_panes.css"


class _Mount(MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}Rezone.mount({{ this._parent.get_name() }});{% endmacro %}"
    )


class _Show(MacroElement):
    _template = Template('{% macro script(this, kwargs) %}Rezone.show("{{ this.packed }}");{% endmacro %}')

    def __init__(self, view: View) -> None:
        super().__init__()
        self.packed = view.packed()


def base_map(leaflet_url: str = "", assets_url: str = "") -> folium.Map:
    """The first pane, from which the script builds the others. It is the same whatever is shown."""
    # The script follows resizing itself: Leaflet's own answer would look like a pan by the user.
    base = folium.Map(
        track_resize=False,
        tiles=None,
        zoom_snap=0,
        zoom_delta=0.5,
        zoom_animation=False,
        inertia=False,
        max_zoom=24,
        min_zoom=0,
    )
    scripts = [f"{leaflet_url}/leaflet.js", *(f"{assets_url}/{name}" for name in SCRIPTS)]
    base.default_js = [(url, url) for url in scripts]
    base.default_css = [(url, url) for url in (f"{leaflet_url}/leaflet.css", f"{assets_url}/{STYLE}")]
    base.add_child(_Mount())
    return base


def colouring(view: View) -> folium.FeatureGroup:
    """The view as a layer of its own, so that changing it keeps the map's pan and zoom."""
    group = folium.FeatureGroup()
    group.add_child(_Show(view))
    return group


def standalone_map() -> tuple[str, str]:
    """For a page that has the scripts inline: the id of the map's element, and the script that builds it."""
    base = base_map()
    page: Any = base.get_root()
    page.render()
    return base.get_name(), page.script.render()
