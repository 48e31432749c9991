import pytest

import rhythmfeatures as rf
from rhythmfeatures.io.ecg.names import Described, choose_leads, ecg_leads


def described(*names, unit="mV"):
    return [Described(name, unit, 250.0) for name in names]


LEADS = "MLII II aVR -aVR V5 V4R MV2 ML5 CM5 CC5 CS2 D3 DII V1-V2 V4-V5 E-S vx mod.V1 Lead_II EKG2"


@pytest.mark.parametrize("name", LEADS.split())
def test_leads(name):
    assert ecg_leads(described("Resp", name)) == [1]


@pytest.mark.parametrize(
    "name", ["C3", "C3-A2", "A1", "X", "Pleth", "EXG1", "noise1", "D12", "CVP"]
)
def test_other_signals(name):
    assert ecg_leads(described(name)) == []


def test_a_name_must_agree_with_the_rest_of_the_header():
    assert ecg_leads(described("D1", "D2", "D3", "D4", "D5", "ECG")) == [5]
    assert ecg_leads(described("V", unit="mmHg")) == []
    assert ecg_leads(described("ECG quality", "ECG", "Resp from ECG")) == [1]


@pytest.mark.parametrize(
    ("names", "channel"), [(["PLETH"], None), (["II", "ABP"], "abp"), (["II", "PPG"], 1)]
)
def test_a_pulse_wave_is_refused_as_one(names, channel):
    with pytest.raises(rf.InputError, match="is a pulse wave"):
        choose_leads(described(*names), channel)


def test_every_record_of_qtdb_has_two_leads(data):
    headers = list((data / "ecg" / "qtdb").glob("*.hea"))
    assert {len(rf.read(header).ecg.names) for header in headers} == {2}
