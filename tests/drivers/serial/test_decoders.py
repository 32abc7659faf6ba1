import json
import random
import struct

import numpy as np
import pytest

from ecgmon.drivers.devices import DeviceOptions, check_raw
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.readings import Blank, LeadOff, Lost
from ecgmon.drivers.serial.protocols.layout import CHECKSUMS
from ecgmon.drivers.serial.protocols.table import DECODERS, make_board
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render
from scripts.rigs import wire
from scripts.rigs.watching import intervals_in, samples_in
from scripts.rigs.wire import RAW, WIRES, counts

BINARY = [name for name in WIRES if name != "text"]


def decode(protocol, *pieces, **options):
    first_lead = {"channel": 0} if protocol == "raw" else {}
    decoder = DECODERS[protocol](DeviceOptions(**{"raw": RAW} | first_lead | options))
    return [reading for piece in pieces for reading in decoder.feed(piece)] + decoder.finish()


def flat(readings):
    """The readings one by one, so that it does not matter how they were grouped."""
    items = []
    for reading in readings:
        if isinstance(reading, Blank):
            items += ["!"] * reading.lines
        else:
            items += map(repr, getattr(reading, "values", [reading]))
    return items


def losses(readings):
    return [reading.samples for reading in readings if isinstance(reading, Lost)]


@pytest.mark.parametrize("protocol", WIRES)
def test_frames_give_their_values(protocol):
    line, sent = WIRES[protocol], counts(600)
    readings = decode(protocol, *line.frames(sent))
    assert line.counts(samples_in(readings)) == sent
    assert losses(readings) == []


@pytest.mark.parametrize("protocol", WIRES)
def test_any_split_of_damaged_bytes_reads_the_same(protocol):
    for seed in range(20):
        chance = random.Random(seed)
        data = bytearray(b"".join(WIRES[protocol].frames(counts(200))))
        for _ in range(10):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(20)] = chance.randbytes(chance.randrange(20))
        size = chance.choice([1, 2, 3, 7, 61])
        pieces = [bytes(data[at : at + size]) for at in range(0, len(data), size)]
        whole = flat(decode(protocol, bytes(data)))
        assert len(whole) > 80
        assert flat(decode(protocol, *pieces)) == whole


@pytest.mark.parametrize("protocol", BINARY)
def test_a_start_at_any_byte_of_a_frame_costs_that_frame_only(protocol):
    line, sent = WIRES[protocol], counts(40)
    frames = line.frames(sent)
    for cut in range(1, len(frames[0])):
        assert line.counts(samples_in(decode(protocol, b"".join(frames)[cut:]))) == sent[1:]


@pytest.mark.parametrize("protocol", BINARY)
def test_garbage_gives_no_samples_and_reading_resumes(protocol):
    line, sent = WIRES[protocol], counts(200)
    frames, garbage = line.frames(sent), random.Random(1).randbytes(20_000)
    readings = decode(protocol, *frames[:100], garbage, *frames[100:])
    assert line.counts(samples_in(readings)) == sent
    assert losses(readings) == ([] if line.counts_frames else [None])


@pytest.mark.parametrize("protocol", [name for name in WIRES if WIRES[name].counts_frames])
@pytest.mark.parametrize("lost", [1, 14, 250])
def test_a_counter_tells_how_much_was_lost(protocol, lost):
    frames = WIRES[protocol].frames(counts(600))
    readings = decode(protocol, *frames[:200], *frames[200 + lost :])
    assert losses(readings) == [lost % 16 if protocol == "bitalino" else lost]
    assert len(samples_in(readings)) == 600 - lost


@pytest.mark.parametrize("protocol", ["bmd101", "berry", "raw", "bitalino"])
def test_a_wrong_checksum_loses_one_sample(protocol):
    frames = WIRES[protocol].frames(counts(50))
    frames[20] = frames[20][:-1] + bytes([frames[20][-1] ^ 1])
    assert losses(decode(protocol, *frames)) == [1]


@pytest.mark.parametrize("protocol", WIRES)
def test_each_emulated_board_is_read_back(protocol):
    board = make_board(protocol, DeviceOptions(raw=RAW))
    mv = 0.8 * np.sin(np.arange(700) / 9)
    assert np.corrcoef(samples_in(decode(protocol, board.encode(mv))), mv)[0, 1] > 0.9999


def test_bitalino_worked_examples():
    assert [wire.bitalino(1, 496).hex(), wire.bitalino(3, 497).hex()] == ["c0c71d", "c4c733"]


def test_real_packets(reference):
    vectors = json.loads(reference("device-vectors.json").read_text())

    def of(message):
        found = [
            (bytes.fromhex(v["hex"]), v["expected"]) for v in vectors if v["message"] == message
        ]
        assert found
        return found

    for data, expected in of("thinkgear_packet"):
        wanted = [expected["raw"]] if "raw" in expected else [LeadOff(not expected["quality"])]
        readings = decode("bmd101", data)
        assert (samples_in(readings).tolist() or readings) == wanted
    for channel in range(6):
        for data, expected in of("p2_stream"):
            packets = expected["packets"]  # the frames around them vouch for them
            before = [wire.olimex(packets[0]["counter"] - n, 0) for n in (2, 1)]
            after = wire.olimex(packets[-1]["counter"] + 1, 0)
            values = samples_in(decode("olimex", *before, data, after, channel=channel))
            assert values[2:-1].tolist() == [packet["channels"][channel] for packet in packets]
    for channel in range(8):
        for data, expected in of("cyton_packet"):
            values = samples_in(decode("cyton", data, wire.cyton(1, 0), channel=channel))
            assert WIRES["cyton"].counts(values)[0] == expected["counts"][channel]
    started = [command.data for command in DECODERS["berry"](DeviceOptions()).start]
    assert started == [data for data, _ in of("berry_command")[:2]]


@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (wire.protocentral(struct.pack("<h6x", -7)), [-7]),
        (wire.protocentral(struct.pack("<i8x", -3 << 16 | 2)), [-10]),
        (wire.protocentral(struct.pack("<h18x", 300)), [300]),
        (wire.protocentral(struct.pack("<i18x", -70_000)), [-70_000]),
        (wire.protocentral(struct.pack("<8i18x", *range(8)), kind=3), list(range(8))),
        (wire.protocentral(bytes(19), kind=4), []),
    ],
)
def test_protocentral_boards_are_told_apart_by_length(frame, values):
    assert samples_in(decode("protocentral", b"Banner\r\n", frame)).tolist() == values


CODES = np.rint(2600 * render(sinus(8, 74), 125, wander=0.3)).astype(int).tolist()
PACKINGS = {
    "split": lambda code: (code >> 2 << 16) | (code & 3),
    "tagged": lambda code: code << 6 | 0b111,
    "plain": lambda code: code,
}
OTHER_WORDS = {
    "MAX30003": lambda n: (780 + n // 100, 74 + n // 100 % 2),
    "MAX30001": lambda n: (0, 0xFF) if n % 2 else (50_000 + 9 * n, 0),
}


@pytest.mark.parametrize("board", OTHER_WORDS)
@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("flat_start", [0, 60])
def test_each_packing_of_the_max_boards_gives_the_chips_code(board, packing, flat_start):
    words = [0] * flat_start + [PACKINGS[packing](code) for code in CODES]
    frames = [struct.pack("<3i", word, *OTHER_WORDS[board](n)) for n, word in enumerate(words)]
    decoder = DECODERS["protocentral"](DeviceOptions())
    readings = [r for frame in frames for r in decoder.feed(wire.protocentral(frame))]
    assert samples_in(readings).tolist() == [0] * flat_start + CODES
    assert board in decoder.signal.notes[0]


def test_a_damaged_word_does_not_change_the_packing():
    frames = [struct.pack("<i8x", PACKINGS["split"](code)) for code in CODES]
    frames[300] = b"\xff" + frames[300][1:]
    readings = decode("protocentral", *map(wire.protocentral, frames))
    assert (samples_in(readings).tolist(), losses(readings)) == (CODES[:300] + CODES[301:], [1])


@pytest.mark.parametrize("layout", ["<3i", "<3i4x"])
def test_an_ads1293_gives_three_leads(layout):
    rows = [[6_000_000 + code, -code, 3 * code] for code in CODES]
    frames = [wire.protocentral(struct.pack(layout, *row)) for row in rows]
    assert samples_in(decode("protocentral", *frames)).tolist() == rows
    assert samples_in(decode("protocentral", *frames, channel="ch2")).tolist() == [
        row[1] for row in rows
    ]


def test_several_channels_come_side_by_side_in_the_order_asked_for():
    sent = counts(50)
    olimex = samples_in(decode("olimex", *WIRES["olimex"].frames(sent), channel="A3, 0"))
    assert olimex.tolist() == [[3, count] for count in sent]
    raw = samples_in(decode("raw", *WIRES["raw"].frames(sent), channel=None))  # named I and II
    assert raw == pytest.approx(0.005 * np.outer(sent, [1, -1]))
    frames = [wire.bitalino(n, count, 1000 - count, 7) for n, count in enumerate(sent)]
    bitalino = samples_in(decode("bitalino", *frames, channel="A6,A1,A3")) * 1024 / 3 + 512
    assert bitalino == pytest.approx(np.array([[7, count, 1000 - count] for count in sent]))
    assert DECODERS["bitalino"](DeviceOptions(channel="A6,A1,A3")).start[-1].data == b"\x95"
    with pytest.raises(InputError, match="no channel 'a9'"):
        decode("olimex", channel="A0,A9")


@pytest.mark.parametrize(
    ("heading", "line", "channel"),
    [
        ("time,I,II,resp", "{t},{v},{w},{t}\n", None),
        ("", ">ecg1:{v}\n>ecg2:{w}\n>temp:3{w}\n", None),
        ("", "{t} {v} {w}\n", "all"),
        ("", "{w} {v}\n", "1,0"),
    ],
)
def test_text_with_several_leads(heading, line, channel):
    rows = [[v, 300 - v] for v in counts(100)]
    text = "".join(line.format(t=4 * n, v=v, w=w) for n, (v, w) in enumerate(rows))
    readings = decode("text", f"{heading}\n{text}".encode(), channel=channel)
    assert samples_in(readings).tolist() == rows


def test_lead_off_flags():
    healthypi = wire.protocentral(bytes(19) + b"\x03")
    assert LeadOff(True) in decode("protocentral", healthypi)
    assert decode("berry", wire.berry(2, 0b10, 0, 0), wire.berry(2, 0b1101, 60, 0)) == [
        LeadOff(True),
        LeadOff(False),
    ]
    rows = bytes([0x55, 0x02, 0, 0x02, 200])  # a row with a prefix means something else
    assert decode("bmd101", b"\xaa" + wire.thinkgear(rows)) == [LeadOff(False)]


def test_berry_with_seven_leads():
    frame = wire.berry(1, *range(10, 17))
    assert samples_in(decode("berry", frame)).tolist() == [[11, 10, 16]]
    assert samples_in(decode("berry", frame, channel="all")).tolist() == [list(range(10, 17))]
    assert samples_in(decode("berry", frame, channel="avf")).tolist() == [15]
    with pytest.raises(InputError, match="sends 1 lead"):
        decode("berry", wire.berry(1, 10), channel="V")


@pytest.mark.parametrize(
    ("heading", "line", "channel"),
    [
        ("AD8232 ready", "{v}\r\n", None),
        ("", "{v}.0 mV\n", None),
        ("", "{t},{v}\n", None),
        ("", "0\t1023\t{v}\r", None),
        ("", "{t};{v},0\n", None),
        ("", "bpm:{w}, ecg:{v}\n", None),
        ("", ">resp:{w}\n>ECG:{v}\n", None),
        ("", "{v}\nHeart rate is fine\n", None),
        ("resp,ecg", "{w},{v}\n", None),
        ("a b", "{w} {v}\n", "b"),
        ("", "{w} {v}\n", "1"),
    ],
)
def test_text_as_sketches_print_it(heading, line, channel):
    sent = counts(100)
    text = "".join(line.format(t=4 * n, v=v, w=v % 7) for n, v in enumerate(sent))
    readings = decode("text", f"{heading}\n{text}".encode(), channel=channel)
    assert samples_in(readings).tolist() == sent


def test_text_with_a_decimal_comma():
    values = [1.5, 0.25, -0.125, 0.05, 2.0] * 20
    text = "\n".join(map(str, values)).replace(".", ",")
    assert samples_in(decode("text", text.encode())).tolist() == values


def test_text_lead_off_and_damage():
    readings = decode("text", b"500\n" * 8, b"!\r\n!\r\n501\n5\xff1\n502")
    assert flat(readings[1:]) == flat(
        [LeadOff(True), Blank(2), LeadOff(False), np.float64(501), Lost(None), np.float64(502)]
    )


@pytest.mark.parametrize("text", [b"800\n812.5\n", b"0.8\n0.8125\n", b"RR: 800 ms\nRR: 812.5 ms"])
def test_intervals_in_either_unit(text):
    assert intervals_in(decode("rr", text)).tolist() == [800, 812.5]


def test_raw_frames_with_every_part():
    table = {
        "sync": "AA", "format": "u24le", "channels": 2, "samples": 2, "rate": 200, "zero": 100,
        "scale": -0.5, "data_offset": 2, "counter": "u8", "counter_offset": 14, "length": 18,
        "checksum": "sum8", "checksum_from": 0, "footer": "0D",
    }  # fmt: skip
    frames = []
    for number in (0, 1, 2, 5, 6, 7):
        values = b"".join(v.to_bytes(3, "little") for v in (0, 100 + number, 0, 90))
        body = b"\xaa\x00" + values + bytes([number, 0])
        frames.append(body + bytes([sum(body) % 256, 0x0D]))
    readings = decode("raw", *frames, raw=table, channel=1)
    assert samples_in(readings).tolist() == [0, 5, -0.5, 5, -1, 5, -2.5, 5, -3, 5, -3.5, 5]
    assert losses(readings) == [4]


@pytest.mark.parametrize(
    ("name", "check"),
    [("crc8", "f4"), ("crc16-ccitt", "29b1"), ("crc16-xmodem", "31c3"), ("crc16-modbus", "374b")],
)
def test_checksums_give_their_standard_check_values(name, check):
    assert CHECKSUMS[name](b"123456789").hex() == check


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sync": "5"}, "bytes in hex"),
        ({"format": "i12"}, "number format"),
        ({"rate": 0}, "from 50 to 2048"),
        ({"cheksum": "xor8"}, "Did you mean checksum"),
        ({"length": 4}, "from 9 to"),
        ({"channels": 200, "samples": 200}, "4096 is the most"),
        ({"counter_offset": 3}, "among the samples"),
    ],
)
def test_a_wrong_raw_table_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        check_raw(RAW | change)
