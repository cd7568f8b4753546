import gc


def pytest_collection_finish():
    """The libraries and the tests stay to the end, so the collector need not go over them again and again."""
    gc.freeze()
