"""ECG tables as apps, lab software and home-made loggers write them."""

import json

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from tests.drivers.files.rig import UNIX, ecg, moment, read_bytes, table

FS = 250
UV = ecg(FS)
COUNTS = (340 + UV / 5).round()
NOISE = np.random.default_rng(1).normal(0, 1, len(UV))


class Row:
    """What a template may use of sample `i`."""

    def __init__(self, i):
        self.i, self.s, self.ms = i, i / FS, i * 1000 // FS
        self.uv, self.mv, self.v, self.adc = int(UV[i]), UV[i] / 1e3, UV[i] / 1e6, int(COUNTS[i])
        self.unix, self.unix_ms = UNIX + self.s, UNIX * 1000 + self.ms
        self.iso = moment(self.s).isoformat(timespec="milliseconds")
        self.clock, self.wrap, self.noise = self.iso[11:], i % 256, NOISE[i]
        self.millis, self.micros = 5231 + self.ms, 1_200_000_016 + self.ms * 1000
        self.packet_ns = 599616100000000000 + (i // 73 * 73 + 72) * 10**9 // FS
        self.arrival = UNIX + (i // 25 + 1) * 25 / FS + abs(NOISE[i // 25]) / 50 + i % 25 * 2e-5
        self.days = 45730.39 + self.s / 86400
        self.s_de, self.mv_de = (f"{x:.3f}".replace(".", ",") for x in (self.s, self.mv))
        self.hr = 62 + i // 700


ROWS = [vars(Row(i)) for i in range(len(UV))]
OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n%Board = Cyton\n"
SHIMMER = (
    '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t'
    "S_ECG_RESP_24BIT_CAL\t\nms\tno_units\tmV\tmV\t"
)

# The lines above the data, a row, and whether the file gives the scale.
LAYOUTS = {
    "plain": ("time,ecg", "{s},{mv}", True),
    "no header": ("", "{s:.3f} {mv:.3f}", True),
    "numpy": ("# t ecg", "{s:.18e} {mv:.18e}", True),
    "aligned": ("   Time      ECG", "{s:8.3f} {mv:8.3f}", True),
    "volts": ("Time (s)\tVoltage (V)", "{s}\t{v:.6f}", True),
    "pandas": (",timestamp,ecg_uV", "{i},{iso},{uv}", True),
    "R": ('"time" "ecg"', '"{i}" {s} {mv}', True),
    "German": ("Zeit [s];EKG [mV]", "{s_de};{mv_de}", True),
    "German in quotes": ("Zeit,EKG (mV)", '"{s_de}","{mv_de}"', True),
    "German with spaces": ("", "{s_de} {mv_de}", True),
    "Russian": ("Время, мс;ЭКГ, мкВ", "{ms};{uv}", True),
    "Chinese": ("时间(秒),心电(毫伏)", "{s},{mv}", True),
    "a row of units": ("n;time;ecg [uV]\n;ms;-", "{i};{ms};{uv}", True),
    "pipes": ("t|lead II [uV]", "{ms}|{uv}", True),
    "value first": ("ECG (µV),Unix time", "{uv},{unix:.3f}", True),
    "date and time apart": ("Date;Time;ECG [uV]", "14.03.2025;{clock};{uv}", True),
    "other sensors": ("ts,acc_x,hr,ecg_mv,temp", "{unix_ms},{noise},{hr},{mv},36.5", True),
    "unnamed channels": ("t,ch1,ch2,ch3", "{s},0,{noise:.3f},{mv}", True),
    "device column": ("device,time,value,unit", "H10 A1B2,{iso},{uv},uV", True),
    "long form": ("time,sensor,value", "{s},ECG,{mv}\n{s},ACC,{noise}", True),
    "packet stamps": ("timestamp [ns],ecg [uV]", "{packet_ns},{uv}", True),
    "arrival stamps": ("time,ecg_uv", "{arrival:.6f},{uv}", True),
    "spreadsheet days": ("Time,ECG (mV)", "{days:.10f},{mv}", True),
    "rate in a comment": ("# fs=250\n# units: mV", "{mv}", True),
    "rate in the name": ("ECG 250Hz (mV)", "{mv}", True),
    "rate in a column": ("ecg_mV,fs", "{mv},250", True),
    "rate in kHz": ("Sampling frequency: 0.25 kHz\nLow-pass filter: 40 Hz\nECG mV", "{mv}", True),
    "sample numbers": ("Sample rate;250\nsample;ECG [mV]", "{i};{mv}", True),
    "LabChart": ("Interval=\t0.004 s\nChannelTitle=\tECG\nRange=\t2.000 mV", "{s}\t{mv}", True),
    "AcqKnowledge": ("a.acq\n4 msec/sample\n1 channels\nECG100C\nmV\nCH1\t", "{mv}\t", True),
    "Zephyr": ("Time,EcgWaveform", "14/03/2025 {clock},{adc}", False),
    "Polar, spaces": ("timestamp ecg", "{packet_ns} {adc}", False),
    "PhysioNet, seconds": ("'Elapsed time','II','V'\n'seconds','mV','mV'", "{s:.3f},{mv},-", True),
    "PhysioNet, interval": ("'sample interval','ECG'\n'0.004 sec','mV'", "{i},{mv}", True),
    "PhysioNet, date": (
        "'Time and date','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'",
        "'[{clock} 14/03/2025]',{mv}",
        True,
    ),
    "rdsamp": ("   Elapsed time\t   MLII\n      (seconds)\t   (mV)", "{s:15.3f}\t{mv:7.3f}", True),
    "OpenBCI 5": (
        OPENBCI + "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, "
        "Other, Timestamp, Marker Channel, Timestamp (Formatted)",
        "{wrap}.0, -187500.02, {noise}, {uv}.0, 0.04, 192.0, {arrival:.15E}, 0.0, {iso}",
        True,
    ),
    "OpenBCI 3": (OPENBCI[:-1], "{wrap}, 0.00, {uv}.00, 0.00, 0.012, {clock}, {unix_ms}", True),
    "Shimmer": (SHIMMER, "{unix_ms:.15E}\t128.0\t{mv}\t{noise}\t", True),
    "millis first": ("", "{millis},{adc}", False),
    "millis last": ("", "{adc},{millis}", False),
    "micros": ("", "{micros}\t{adc}", False),
    "Spanish": ("Tiempo(ms);Señal", "{millis};{adc}", False),
    "Turkish": ("değer,süre", "{adc},{millis}", False),
    "boot banner": (
        "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON)\nReady!",
        "{millis}, {adc}",
        False,
    ),
    "Serial Monitor": ("", "{clock} -> {adc}", False),
    "Serial Monitor, pairs": ("", "{clock} -> {millis},{adc}", False),
    "Serial Plotter": ("", "t:{millis},ECG:{adc},BPM:{hr}", False),
    "labels": ("", "Time = {millis} ms, Value = {adc}", False),
    "terminal log": ("", "[2025-03-14 {clock}] {adc}", False),
    "Python tuples": ("", "({s}, {adc})", False),
    "JSON Lines": ("", '{{"t": {unix_ms}, "ecg_uV": {uv}, "hr": {hr}}}', True),
}


def write(header, template):
    return table(header, (template.format(**row) for row in ROWS))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_samples_and_rate(tmp_path, name):
    header, template, scaled = LAYOUTS[name]
    result = read_bytes(tmp_path, write(header, template))
    assert (result.info.content, result.info.unit) == ("ecg", "mV" if scaled else "counts")
    assert result.info.fs == pytest.approx(FS, rel=0.004)
    np.testing.assert_allclose(result.values, UV / 1000 if scaled else COUNTS, atol=1e-9)
    assert (result.gaps, result.warnings) == ([], [])


BARE = {
    "counts": write("", "{adc}"),
    "mV": write("", "{mv}"),
    "decimal commas": write("", "{mv_de}"),
    "named": write("ECG", "{adc}"),
    "numbered": write("'sample #','MLII','V5'", "{i},{adc},{uv}"),
    "labelled": write("", "ECG:{adc}"),
    "with pins": write("", "{adc},0,0"),
    "one line": " ".join(f"{c:.0f}" for c in COUNTS),
    "one row": ",".join(f"{c:.0f}" for c in COUNTS) + "\n",
    "JSON list": json.dumps(COUNTS.tolist()),
    "one cell": 'id,heart_rate,waveform_samples\n7,62,"[' + "  ".join(map(str, UV)) + ']"\n',
}


@pytest.mark.parametrize("name", BARE)
def test_samples_without_a_rate_ask_for_it(tmp_path, name):
    with pytest.raises(InputError, match="--fs"):
        read_bytes(tmp_path, BARE[name])
    result = read_bytes(tmp_path, BARE[name], fs=FS)
    assert (result.info.content, result.info.fs, len(result.values)) == ("ecg", FS, len(UV))
    assert np.corrcoef(result.values, UV)[0, 1] > 0.999


@pytest.mark.parametrize("fs", [54, 130, 360, 977])
@pytest.mark.parametrize("level", [330, 512, 1024, 1900])
def test_counts_do_not_pass_for_intervals(tmp_path, fs, level):
    hum = np.sin(2 * np.pi * 50 * np.arange(20 * fs) / fs)
    heart = ecg(fs, 20 * fs) / 2000
    for swing in (heart, -heart, heart + 0.05 * hum, *([0.5 * hum] if fs > 125 else [])):
        with pytest.raises(InputError, match="--fs"):
            read_bytes(tmp_path, table("", (level * (1 + swing)).astype(int)))


APPLE = {
    "en": ("Name", "Date of Birth", "Sample Rate,512.414 hertz", "Lead,Lead I\nUnit,µV"),
    "de": (
        "Name",
        "Geburtstag",
        "Abtastrate,512,414\xa0Hertz",
        "Ableitung,Ableitung I\nEinheit,µV",
    ),
    "fr": ("Nom", "Date de naissance", 'Fréquence,"512,414 hertz"', "Dérivation,DI\nUnité,µV"),
    "es": ("Nombre", "Nacimiento", "Frecuencia,512,414 hercios", "Derivación,I\nUnidad,µV"),
    "fi": ("Nimi", "Syntymäaika", "Näytetaajuus,512,414 hertsiä", "Kytkentä,I\nYksikkö,µV"),
    "ru": ("Имя", "Дата рождения", "Частота,512,414 герца", "Отведение,I\nЕдиница,мкВ"),
    "ja": ("名前", "生年月日", "サンプルレート,512.414ヘルツ", "リード,リードI\n単位,µV"),
    "zh": ("姓名", "出生日期", "采样率,512.414赫兹", "导联,导联I\n单位,µV"),
    "th": ("ชื่อ", "วันเกิด", "อัตราสุ่ม,512.414 เฮิรตซ์", "ลีด,ลีด I\nหน่วย,µV"),
}


@pytest.mark.parametrize("row", ["{}", '"{}"', "{},"])
@pytest.mark.parametrize("language", APPLE)
def test_apple_watch_in_any_language(tmp_path, language, row):
    name, birth, rate, lead = APPLE[language]
    title = (
        f'{name},Ada Quill\n{birth},"2 Feb 1971"\nx,2025-03-14 09:26:53 +0100\ny,z\nw,\n'
        f'v,1.90\nu,"Watch6,2"\n{rate}\n\n\n{lead}\n'
    )
    uv = UV + NOISE.round(3)
    cells = (f"{value:.3f}".rstrip("0").rstrip(".") for value in uv)
    mark = "," if "512,414" in rate else "."
    result = read_bytes(tmp_path, table(title, (row.format(c.replace(".", mark)) for c in cells)))
    assert (result.info.format, result.info.fs) == ("Apple Watch", 512.414)
    assert result.info.start.isoformat() == "2025-03-14T09:26:53+01:00"
    np.testing.assert_allclose(result.values, uv / 1000, atol=1e-9)
    assert "Ada Quill" in result.info.identity.values()
    assert "Quill" not in repr(result)


def test_movesense_json_packets(tmp_path):
    packets = [
        {"ecg": {"Timestamp": 81234 + i * 4, "Samples": UV[i : i + 16].tolist()}}
        for i in range(0, 2992, 16)
        if not 800 <= i < 1600
    ]
    result = read_bytes(tmp_path, json.dumps({"data": packets}))
    assert (result.info.format, result.info.fs) == ("Movesense JSON", pytest.approx(FS))
    assert result.gaps == [(800, pytest.approx(3.2))]


def test_json_with_a_stated_rate(tmp_path):
    document = {"name": "Ada Quill", "samplingRate": FS, "unit": "uV", "samples": UV.tolist()}
    result = read_bytes(tmp_path, json.dumps(document, indent=1))
    assert result.info.fs == FS
    np.testing.assert_allclose(result.values, UV / 1000)


def test_withings_recordings_are_channels(tmp_path):
    rows = [
        f'2025-03-{day} 09:26:53,ecg,300,30,left wrist,"{(sign * UV).astype(int).tolist()}"'
        for day, sign in ((14, 1), (15, -1))
    ]
    text = table("date,type,frequency,duration,wearposition,signal", rows)
    first, second = read_bytes(tmp_path, text), read_bytes(tmp_path, text, channel="1")
    assert (first.info.fs, second.info.start.day) == (300, 15)
    np.testing.assert_allclose([first.values, second.values], [UV / 1000, -UV / 1000])


def test_lead_off_marks_become_invalid_samples(tmp_path):
    lines = [f"{c:.0f}" for c in COUNTS]
    lines[:40] = lines[900:940] = ["!"] * 40
    values = read_bytes(tmp_path, table("", lines), fs=FS).values
    assert np.flatnonzero(np.isnan(values)).tolist() == [*range(40), *range(900, 940)]


def test_lead_off_marks_without_timestamps_last_as_long_as_the_clock_says(tmp_path):
    lines = write("", "{millis},{adc}").splitlines()
    lines[900:1400] = ["!"] * 730
    result = read_bytes(tmp_path, table("", lines))
    assert np.flatnonzero(np.isnan(result.values)).tolist() == list(range(900, 1400))
    assert (result.info.fs, result.gaps, result.warnings) == (pytest.approx(FS), [], [])


@pytest.mark.parametrize("counts", [[512] * 900, ([0] * 30 + [1023] * 30) * 15])
def test_a_converter_with_no_heart_on_it_does_not_pass_for_intervals(tmp_path, counts):
    with pytest.raises(InputError, match="--fs"):
        read_bytes(tmp_path, table("", counts))


def test_samples_that_run_along_the_rows_do_not_pass_for_leads(tmp_path):
    text = table("", (" ".join(map(str, row)) for row in UV.reshape(-1, 10)))
    with pytest.raises(InputError, match="one value on each line"):
        read_bytes(tmp_path, text, fs=FS)


def test_one_table_gives_its_waveform_or_its_intervals(tmp_path):
    beats = {i: f",62,{900 + i % 97}" for i in range(100, 3000, 240)}
    rows = (f"{r['unix_ms']}000000,{r['mv']}{beats.get(r['i'], '')}" for r in ROWS)
    text = table("time,ecg,hr,rr,marker", rows)
    waveform = read_bytes(tmp_path, text)
    np.testing.assert_allclose(waveform.values, UV / 1000)
    assert waveform.markers == []
    expected = [int(rr) for _, cells in sorted(beats.items()) for rr in cells.split(",")[2:]]
    assert read_bytes(tmp_path, text, kind="rr").values.tolist() == expected
