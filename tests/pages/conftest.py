import pytest
from streamlit.testing.v1 import AppTest

from rezone.common.locations import APP


@pytest.fixture
def app():
    """Opens a page of one visitor's dashboard, with no browser."""
    test = AppTest.from_file(str(APP / "app.py"), default_timeout=120).run()

    def open_page(name, study=None):
        if study:
            test.session_state["visitor"].show(study)
        test.switch_page(f"pages/{name}.py").run()
        assert not test.exception
        return test

    return open_page
