"""Starting the dashboard."""

import gc
import runpy
import sys
import threading
from collections.abc import Sequence

from rezone import demos
from rezone.assessment.scores import score
from rezone.common.locations import APP
from rezone.drawing import maps

# Given as flags, which outrank any Streamlit settings in the user's home or working folder.
# The user's own flags come later and outrank these.
_PRIVATE = (
    "--server.address=127.0.0.1",
    "--browser.gatherUsageStats=false",
    "--server.showEmailPrompt=false",
)


def dashboard_command(options: Sequence[str]) -> list[str]:
    return ["streamlit", "run", str(APP / "app.py"), *_PRIVATE, *options]


def _prepare_first_page() -> None:
    analysis = demos.shared_demo(demos.FIRST_DEMO).analysis
    maps.opening_view(score(analysis, analysis.variables[0])).packed()
    # The libraries and the demo stay for good, and each full collection would stall all visitors to go over them.
    gc.freeze()


def launch(options: Sequence[str]) -> int:
    # While the server and the browser start, the demo is already being worked out.
    threading.Thread(target=_prepare_first_page, daemon=True).start()
    sys.argv = dashboard_command(options)
    runpy.run_module("streamlit", run_name="__main__")
    return 0
