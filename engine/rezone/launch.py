"""Starting the dashboard."""

import sys
from collections.abc import Sequence

from rezone.locations import APP

# Given as flags, which outrank any Streamlit settings in the user's home or working folder.
# The user's own flags come later and outrank these.
_PRIVATE = (
    "--server.address=127.0.0.1",
    "--browser.gatherUsageStats=false",
    "--server.showEmailPrompt=false",
)


def dashboard_command(options: Sequence[str]) -> list[str]:
    return ["streamlit", "run", str(APP / "app.py"), *_PRIVATE, *options]


def launch(options: Sequence[str]) -> int:
    import runpy

    sys.argv = dashboard_command(options)
    runpy.run_module("streamlit", run_name="__main__")
    return 0
