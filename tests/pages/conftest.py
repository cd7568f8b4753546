import pytest
from streamlit.testing.v1 import AppTest

from rezone.locations import APP


@pytest.fixture
def app():
    """Opens a page of one visitor's dashboard, with no browser."""
    test = AppTest.from_file(str(APP / "app.py"), default_timeout=120).run()

    def open_page(name, project=None):
        if project:
            test.session_state["project"] = project
            test.session_state["opened"] = id(project)
        test.switch_page(f"pages/{name}.py").run()
        assert not test.exception
        return test

    return open_page
