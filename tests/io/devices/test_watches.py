"""Polar, Suunto, Apple and Empatica files, written from simulated beats."""

import datetime

import numpy as np
import pytest
from layouts import END, MS, assert_ms, column, empatica_export, hrm, series, simulated_ecg, zipped

import rhythmfeatures as rf
from rhythmfeatures.io.devices import apple


def sml(ms):
    log = f"<DeviceLog><R-R><Data>{' '.join(map(str, ms))}</Data></R-R></DeviceLog>"
    return f'<?xml version="1.0"?><sml xmlns="urn:x">{log}</sml>'


def ambit(ms):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<header><DateTime>2024-03-09T23:59:30</DateTime>'
        "</header>\n<samples><sample><HR>1.2</HR></sample></samples>\n"
        f"<IBI>\n{' '.join(map(str, ms))}\n</IBI>"
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("write", [hrm, sml, ambit])
def test_round_trip(read, write, seed):
    ms = series(300 + seed, 50 + 45 * seed, seed)
    assert_ms(read(write(ms)), ms)
    assert_ms(read(write([*ms, 0, 0, 0])), ms)


@pytest.mark.parametrize("write", [hrm, ambit])
def test_start(read, write):
    assert read(write([800])).start == datetime.datetime(2024, 3, 9, 23, 59, 30)


def test_two_logs_in_one_file_are_apart(read):
    assert_ms(read(sml([800, 810]) + sml([700])), [800, 810, np.nan, 700])


def reading(start, clock="%H:%M:%S.%f", missed=(), zone_error=0):
    beats = ""
    for i in np.delete(np.arange(len(MS)), list(missed)):
        time = start + datetime.timedelta(hours=zone_error, milliseconds=int(round(END[i], -1)))
        text = time.strftime(clock.replace("%f", f"{time.microsecond // 10_000:02}"))
        beats += f'<InstantaneousBeatsPerMinute bpm="{round(60_000 / MS[i])}" time="{text}"/>\n'
    return (
        f'<Record type="HeartRateVariabilitySDNN" startDate="{start} +0100" value="25">\n'
        f"<HeartRateVariabilityMetadataList>\n{beats}</HeartRateVariabilityMetadataList></Record>\n"
        '<Record type="StepCount" startDate="2020-01-01 00:00:00 +0100" value="9"/>\n'
    )


def health_export(*readings):
    head = '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n<!ELEMENT HealthData (Record*)>\n>\n]>\n'
    return f"{head}<HealthData>\n{''.join(readings)}</HealthData>\n"


NIGHT = datetime.datetime(2024, 3, 9, 23, 59, 30)


@pytest.mark.parametrize(
    "clock", ["%H:%M:%S.%f", "%H:%M:%S,%f", "%I:%M:%S.%f\u202f%p", "午後%I:%M:%S.%f", "%H.%M.%S,%f"]
)
def test_apple_health_in_any_language(read, clock):
    record = read(health_export(reading(NIGHT, clock)))
    assert_ms(record, MS[1:], 10.1)
    assert record.start.replace(tzinfo=None) == NIGHT


def test_apple_readings_are_sorted_and_kept_apart(read, monkeypatch):
    monkeypatch.setattr(apple, "_PIECE_BYTES", 2000)
    later = reading(NIGHT + datetime.timedelta(days=100), missed=[20], zone_error=1)
    record = read(health_export(later, reading(NIGHT), later))
    assert_ms(record, np.r_[MS[1:], np.nan, MS[1:20], np.nan, MS[22:]], 10.1)
    assert record.duration == pytest.approx(100 * 86_400 + (END[-1] - END[0]) / 1000, abs=0.02)


def test_a_zipped_apple_export_is_one_person(read):
    head = 'Name,A\nDevice,"Watch6,1"\nSample Rate,512 hertz\n\nUnit,µV\n\n'
    files = {
        "apple_health_export/export.xml": health_export(reading(NIGHT)),
        "apple_health_export/export_cda.xml": "<ClinicalDocument/>",
        "apple_health_export/workout-routes/route.gpx": "<gpx/>",
        "apple_health_export/electrocardiograms/ecg_1.csv": column(simulated_ecg(512) * 900, head),
    }
    beats, ecg = read(zipped(files), "anna.zip")
    assert (beats.name, ecg.name, beats.subject, ecg.subject) == ("export", "ecg_1", "anna", "anna")
    assert_ms(beats, MS[1:], 10.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hrm([73, 76], interval=5), "heart rate sampled every 5 s"),
        (hrm([800, "8x"]), "interval 2 is '8x'"),
        (hrm([]), "no RR intervals"),
        (hrm([0, 0]), "no valid interval"),
        (sml([800])[:-9], "truncated"),
        ("<gpx></gpx>", "no R-R data"),
        ("<!DOCTYPE html><p>Not found<br>", "no R-R data"),
        ('<!DOCTYPE a [<!ENTITY b "800 ">]><a><R-R><Data>&b;</Data></R-R></a>', "never expanded"),
        (health_export(), "lists no beats"),
        (health_export(reading(NIGHT))[:-20], "truncated"),
        (empatica_export()["EDA.csv"], "skin conductance.*IBI.csv"),
        (empatica_export()["HR.csv"], "heart rate"),
        (empatica_export()["ACC.csv"], "acceleration"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, content, message):
    with pytest.raises(rf.InputError, match=f"log: .*{message}"):
        read(content)


def test_polar_intervals_must_fill_the_stated_length(read):
    assert_ms(read(hrm(MS).replace("Interval=", "Length=00:01:27.0\r\nInterval=")))
    with pytest.warns(UserWarning, match="states a duration of 300 s"):
        read(hrm(MS).replace("Interval=", "Length=00:05:00.0\r\nInterval="))
