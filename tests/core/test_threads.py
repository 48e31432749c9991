import threading

import pytest

from rhythmfeatures.core.threads import in_order, using_threads


def thread_names(n_items):
    return set(in_order(lambda _: threading.current_thread().name, range(n_items)))


def test_results_keep_their_order_when_a_later_task_ends_first():
    second_is_done = threading.Event()

    def work(item):
        assert item or second_is_done.wait(30)
        second_is_done.set()
        return item

    assert list(in_order(work, range(9), 2)) == list(range(9))


def test_threads_are_used_only_within_the_block_and_are_not_multiplied():
    own = {threading.current_thread().name}
    with using_threads(2), using_threads(None):
        assert not thread_names(4) & own
        assert all(len(names) == 1 for names in in_order(thread_names, [8, 8]))
    assert thread_names(4) == own


def test_a_lone_item_gets_all_the_threads():
    [names] = in_order(thread_names, [4], 2)
    assert threading.current_thread().name not in names


def test_an_error_reaches_the_caller_and_stops_the_work():
    started = []
    with pytest.raises(ZeroDivisionError):
        list(in_order(lambda item: started.append(item) or 1 / item, range(100), 2))
    assert len(started) <= 4


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2"])
def test_a_number_of_threads_that_is_none_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs must be"), using_threads(n_jobs):
        pass
