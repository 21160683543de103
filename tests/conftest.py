import pytest

from tests.support import DATA, without_figures


@pytest.fixture(scope="session")
def data():
    """The folder of real sample data, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"no sample data in {DATA}: set TIDALMPI_DATA")
    return DATA.resolve()


@pytest.fixture
def no_figures():
    with without_figures():
        yield


@pytest.fixture(params=["double", "single"])
def precision(request):
    return request.param
