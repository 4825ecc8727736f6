import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True)
def one_thread():
    """As the public functions arrange for themselves. Threads are slow on small matrices."""
    import scipy.linalg  # noqa: F401  (its library must be loaded to be limited)

    with threadpool_limits(1):
        yield
