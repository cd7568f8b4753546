"""What the user can choose among, in words. It imports nothing, so that the command's help comes at once."""

DEFAULT_METHOD = "auto"
LEVEL = 0.9  # the share of truths that a range is meant to hold, unless the user says otherwise

# What each method assumes, by its name.
ASSUMPTIONS = {
    "auto": "The ways of splitting that work best on merged neighbouring sources also work best inside them.",
    "area": "Everything is spread evenly over each source zone.",
    "centroid": "Everything in a source sits at one point inside it.",
    "surface": "Density changes gradually from the centre of one source to the next.",
    "pycnophylactic": "Density changes smoothly across source borders, while each source keeps its total.",
    "kernel": "Density falls away from each source's centre, the faster the closer the centres lie.",
    "kriging": "Nearby places are alike, as far as the sources show it. Any layers give the trend.",
    "dasymetric": "The variable follows a related count, as homes follow residents.",
    "binary": "Everything is spread evenly over inhabited land, and nothing lies elsewhere.",
    "class_regression": "Each kind of land has its own density, learnt from the sources or given by you.",
    "sampled_classes": "Each kind of land has the density of the sources that are mostly of that kind.",
    "network": "Everything is spread evenly along the roads.",
    "point_based": (
        "Density falls with distance from the nearest point, such as a school; or rises, if the points repel."
    ),
    "poisson": "One formula of area and the ancillary layers, fitted to all sources, holds everywhere.",
    "scaled_poisson": "A formula fitted to all sources says how each source's own total is shared out.",
    "composite": "Part of the variable follows area and part follows a related count, at rates that you give.",
    "forest": "Intersections have the density of the sources that they resemble in the layers.",
    "em_poisson": "Density depends on the kind of land or on a local rate, in a way that is learnt from the sources.",
    "em_binomial": (
        "A share of the population depends on the kind of land or on a local rate, as learnt from the sources."
    ),
    "em_gaussian": (
        "A level such as rainfall depends on the kind of land or on another level, as learnt from the sources."
    ),
}
OF_A_CROSSWALK = "Each variable is spread over a source as the crosswalk's weight for it is."

# What each kind of ancillary layer holds.
LAYER_MEANINGS = {
    "classes": "kinds of land, such as land use (polygons or a raster)",
    "lines": "roads or other lines",
    "points": "places, such as schools or addresses",
    "covariate": "a related count, such as homes by block (polygons or a raster)",
    "indicator": "a rate or level, such as cars per household (polygons or a raster)",
    "buildings": "footprints, which count by their floors and use",
}

OUTPUT_ENDINGS = ".html .png .svg .csv .xlsx crosswalk.csv .gpkg .geojson .parquet .tif .rezone .py"
