"""Quiet for one thread."""

import warnings
from concurrent.futures import ThreadPoolExecutor

from linkwatch.core.threads import no_warnings


def test_only_this_threads_warnings_are_ignored_and_only_meanwhile(recwarn):
    with no_warnings(), ThreadPoolExecutor(1) as pool:
        warnings.warn("own", stacklevel=1)
        pool.submit(warnings.warn, "another's").result()
    warnings.warn("later", stacklevel=1)
    assert [str(warning.message) for warning in recwarn] == ["another's", "later"]


def test_two_that_overlap_leave_the_filters_as_they_were():
    before, first, second = list(warnings.filters), no_warnings(), no_warnings()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None), second.__exit__(None, None, None)
    assert warnings.filters == before
