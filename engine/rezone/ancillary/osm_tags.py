"""OpenStreetMap's tags, as a few classes of road and of land."""

import pandas as pd

# Nobody lives along motorways, trunk roads, slip roads, tracks or paths, and service roads are mostly the
# aisles of car parks. They are left out, so that length alone is a fair weight.
ROADS = {
    "residential": {"highway": "residential living_street"},
    "minor": {"highway": "tertiary unclassified pedestrian road"},
    "main": {"highway": "primary secondary"},
}
# The names are ones that legends.py knows. Where a polygon has several tags, the first class wins.
LAND = {
    "water": {"natural": "water wetland bay", "landuse": "reservoir basin", "leisure": "marina"},
    "institutional": {
        "amenity": "school college university hospital",
        "landuse": "education institutional religious military",
    },
    "transport": {"landuse": "railway garages", "aeroway": "aerodrome"},
    "industrial": {"landuse": "industrial port depot quarry landfill"},
    "commercial": {"landuse": "commercial retail"},
    "residential": {"landuse": "residential"},
    "park": {
        "leisure": "park pitch playground golf_course recreation_ground stadium",
        "landuse": "recreation_ground village_green cemetery allotments",
        "amenity": "grave_yard",
    },
    "forest": {"landuse": "forest", "natural": "wood"},
    "farmland": {"landuse": "farmland farmyard meadow orchard vineyard greenhouse_horticulture"},
    "open land": {
        "landuse": "grass greenfield brownfield",
        "natural": "grassland scrub heath beach sand mud bare_rock scree glacier",
    },
}
LAND_TAGS = sorted({tag for tags in LAND.values() for tag in tags})
# A building of no stated use that stands on such land is taken to be of that use.
WORKPLACES = ("institutional", "transport", "industrial", "commercial")


def classes(tagged: pd.DataFrame, table: dict[str, dict[str, str]]) -> pd.Series:
    """Each row's class; missing where it has none."""
    found = pd.Series(index=tagged.index, dtype="str")
    for name, tags in table.items():
        for tag, values in tags.items():
            found[found.isna() & tagged[tag].isin(values.split())] = name
    return found
