"""The largest inputs accepted. docs/inputs.md lists them."""

from rezone.errors import LimitError

MEGABYTE = 2**20

UPLOAD_BYTES = 500 * MEGABYTE  # .streamlit/config.toml repeats it
UNPACKED_BYTES = 2048 * MEGABYTE
ARCHIVE_MEMBERS = 10_000
FEATURES = 5_000_000
VERTICES = 100_000_000
TABLE_CELLS = 50_000_000
RASTER_CELLS = 4_000_000_000
RASTER_BLOCK = 250_000_000
SURFACE_CELLS = 4_000_000
GRID_CELLS = 2_000_000
CLASSES = 255
PARTIES = 40
OVERLAPS = 100_000_000


def check(amount: float, limit: int, subject: str, unit: str, remedy: str) -> None:
    if not amount <= limit:
        raise LimitError(f"{subject} has {amount:,.0f} {unit}, and the limit is {limit:,}. {remedy}")


def check_features(count: int, name: str) -> None:
    check(count, FEATURES, name, "features", "Cut it down to the region that you study.")


def check_bytes(size: int, limit: int, subject: str) -> None:
    check(
        -(-size // MEGABYTE),
        limit // MEGABYTE,
        subject,
        "MB",
        "Keep only the layer and region that you need.",
    )
