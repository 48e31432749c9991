import numpy as np
import pytest

import rhythmfeatures as rf

RR = np.array([800.0, 812.5, 790.0, 805.0] * 20)


def test_a_table_is_read_back_with_its_gaps(tmp_path):
    record = rf.Recording.from_rr(np.insert(RR, 40, 30_000))
    rf.write_intervals(record, tmp_path / "a.csv")
    again = rf.read(tmp_path / "a.csv")
    np.testing.assert_allclose(again.rr, record.rr)
    np.testing.assert_allclose(again.times, record.times, atol=1e-6)


def test_plain_text_holds_milliseconds_and_warns_of_gaps(tmp_path):
    rf.write_intervals(rf.Recording.from_rr(RR), tmp_path / "a.txt")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "a.txt"), RR)
    with pytest.warns(UserWarning, match="1 missing interval, whose length is lost"):
        rf.write_intervals(rf.Recording.from_rr([*RR, 30_000, *RR]), tmp_path / "a.txt")


def test_neither_the_input_nor_another_format_is_written(tmp_path):
    np.savetxt(tmp_path / "a.txt", RR)
    record = rf.read(tmp_path / "a.txt")
    with pytest.raises(rf.InputError, match="one of the inputs"):
        rf.write_intervals(record, tmp_path / "a.txt")
    with pytest.raises(rf.InputError, match=r"End the name in \.csv or \.txt"):
        rf.write_intervals(record, tmp_path / "a.xlsx")
