"""Recordings that went wrong: what is there is read, and the user is told."""

import contextlib
import errno
import io
import signal
import struct
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coughcount.errors import CoughcountError
from coughcount.inputs import open_audio, open_pipe, read_audio, read_pcm
from coughcount.inputs.audio import channels, repairs, stream
from tests.host.inputs.sounds import encode, pcm, save, sound, told

pytestmark = pytest.mark.filterwarnings("error::coughcount.errors.CoughcountWarning")


def stereo(path, left, right):
    return save(path, np.stack([left, right], axis=1).astype(np.int16))


@pytest.mark.parametrize("other", ["same", "inverted", "zero", "stuck", "hiss"])
def test_a_dead_or_inverted_channel_changes_no_sample(tmp_path, other):
    hiss = np.random.default_rng(0).integers(-3, 4, len(pcm()))
    right = {"same": pcm(), "inverted": -pcm(), "zero": hiss * 0, "stuck": hiss * 0 + 9000, "hiss": hiss}[
        other
    ]
    assert np.array_equal(read_pcm(stereo(tmp_path / "a.wav", pcm(), right)), pcm())
    if other != "inverted":
        assert np.array_equal(read_pcm(stereo(tmp_path / "b.wav", right, pcm())), pcm())


def test_two_live_channels_are_both_heard_and_channel_overrides(tmp_path):
    right = np.roll(pcm(), 20_000)
    path = stereo(tmp_path / "a.wav", pcm(), right)
    assert np.allclose(read_pcm(path), (pcm() + right.astype(float)) / 2, atol=0.5)
    assert np.array_equal(read_pcm(path, channel=2), right)
    for absent in (0, 3):
        with pytest.raises(CoughcountError, match=f"has no channel {absent}: it has 2"):
            read_pcm(path, channel=absent)


def test_a_channel_that_wakes_late_joins_the_mix_without_a_click(tmp_path, monkeypatch):
    monkeypatch.setattr(channels, "_LOOK_AHEAD_SAMPLES", 0)
    time = np.arange(4 << 16)
    left, right = (
        8000 + 1000 * np.sin(time / 50),
        np.where(time >= 2 << 16, 1000 * np.sin((time - (2 << 16)) / 30), 0),
    )
    mixed = read_pcm(stereo(tmp_path / "a.wav", left, right)).astype(int)
    assert np.abs(np.diff(mixed)).max() < 40
    assert np.allclose(mixed[-1000:], (left + right)[-1000:] / 2, atol=2)


@pytest.mark.parametrize("size", [0, 40_000, 0x7FFF_FFFF, 0xFFFF_FFFF])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_an_unfinished_wav_header_loses_nothing(tmp_path, size, subtype):
    data = bytearray(save(tmp_path / "a.wav", pcm(), subtype=subtype).read_bytes())
    data[4:8], data[40:44] = struct.pack("<I", min(size + 36, 0xFFFF_FFFF)), struct.pack("<I", size)
    (tmp_path / "a.wav").write_bytes(data)
    samples, warning = told(read_pcm, tmp_path / "a.wav")
    assert np.array_equal(samples, pcm())
    assert "a.wav: its header was never finished" in warning


def test_an_unfinished_aiff_header_loses_nothing(tmp_path):
    data = bytearray(save(tmp_path / "a.aiff", pcm()).read_bytes())
    data[4:8], data[22:26], data[42:46] = struct.pack(">I", 46), bytes(4), struct.pack(">I", 8)
    (tmp_path / "a.aiff").write_bytes(data)
    samples, warning = told(read_pcm, tmp_path / "a.aiff")
    assert np.array_equal(samples, pcm())
    assert "never finished" in warning


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10 | 1])
    return path


@pytest.mark.parametrize("suffix", ["wav", "rf64", "aiff", "w64", "flac", "ogg", "mp3"])
def test_a_truncated_file_gives_what_is_there(tmp_path, monkeypatch, suffix):
    monkeypatch.setitem(sys.modules, "av", None)
    whole = read_pcm(save(tmp_path / f"a.{suffix}", pcm()))
    samples, warning = told(read_pcm, cut(tmp_path / f"a.{suffix}"))
    assert 0.52 * len(whole) < len(samples) < 0.7 * len(whole)
    assert np.array_equal(samples, whole[: len(samples)])
    assert f"a.{suffix}" in warning and "truncated" in warning


def test_truncated_phone_files(tmp_path):
    indexed = encode(tmp_path / "a.m4a", "ipod", "aac", 16_000, options={"movflags": "faststart"})
    samples, warning = told(read_pcm, cut(indexed))
    assert len(samples) > len(pcm()) / 2 and "truncated" in warning
    with pytest.raises(CoughcountError, match="its index is missing"):
        read_pcm(cut(encode(tmp_path / "b.m4a", "ipod", "aac", 16_000)))


def test_reading_goes_on_past_damage(tmp_path):
    pytest.importorskip("av")
    data = bytearray(save(tmp_path / "a.flac", pcm()).read_bytes())
    data[len(data) // 2 : len(data) // 2 + 300] = bytes(300)
    (tmp_path / "a.flac").write_bytes(data)
    samples, warning = told(read_pcm, tmp_path / "a.flac")
    assert np.array_equal(samples[-30_000:], pcm()[-30_000:])
    assert np.array_equal(samples[:30_000], pcm()[:30_000])
    assert "damaged" in warning


@pytest.mark.parametrize("copies", [1, 2])
def test_nan_samples_are_filled_in_and_spread_nowhere(tmp_path, copies):
    spoilt = np.stack([sound(48_000) + 0.2] * copies, axis=1)
    clean = read_pcm(save(tmp_path / "clean.wav", spoilt, 48_000, subtype="FLOAT"))
    spoilt[[0, 100, 101, 9000], 0] = np.nan, np.inf, -np.inf, np.nan
    samples, warning = told(read_pcm, save(tmp_path / "a.wav", spoilt, 48_000, subtype="FLOAT"))
    assert np.allclose(samples, clean, atol=10)
    assert "4 samples are NaN" in warning


@pytest.mark.parametrize("level", [0, 500])
def test_digital_silence_throughout(tmp_path, level):
    path = save(tmp_path / "a.wav", np.full(8000, level, np.int16))
    assert "digital silence throughout" in told(read_pcm, path)[1]
    assert not told(read_pcm, path, check=False)[1]


def test_a_stretch_of_digital_silence_is_told_and_timed(tmp_path):
    path = save(tmp_path / "a.wav", np.concatenate([pcm(), np.zeros(12 * 16_000, np.int16), pcm()]))
    with open_audio(path) as audio:
        assert "12 s of its 28 s are digital silence" in told(list, audio.pcm_blocks())[1]
    assert audio.silences == [pytest.approx((8, 20), abs=0.07)]


def test_heavy_clipping_is_told_and_a_touched_peak_is_not(tmp_path):
    loudest = sound() / np.abs(sound()).max()
    assert "heavy clipping" in told(read_pcm, save(tmp_path / "a.wav", np.clip(loudest * 20, -1, 1)))[1]
    assert not told(read_pcm, save(tmp_path / "b.wav", np.clip(loudest * 1.2, -1, 1)))[1]


def header(channel_count=1, rate_hz=16_000):
    layout = struct.pack("<IHHIIHH", 16, 1, channel_count, rate_hz, 0, 2 * channel_count, 16)
    return b"RIFF\x24\0\0\0WAVEfmt " + layout + b"data\0\0\0\0"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (header(), "has a header but no sound"),
        (header()[:30], "ends within its WAV header"),
        (header(rate_hz=1) + bytes(100), "rate of 1 Hz"),
        (header(channel_count=0), "has 0 channels"),
        (header(channel_count=9999), "has 9999 channels"),
        (header()[:12] + b"JUNK\0\0\0\0" * 2000, "more than 1,000 chunks"),
        (b"notes on the session\n" * 99, "is not audio"),
        ("notes on the session\n".encode("utf-16") * 99, "is not audio"),
        (np.random.default_rng(0).bytes(20_000), "is not audio"),
        (b"#EXTM3U\n#EXTINF:1,\nother.wav\n", "is not audio"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_recording_gets_one_line_with_the_cause(tmp_path, content, cause):
    (tmp_path / "bad.wav").write_bytes(content)
    with pytest.raises(CoughcountError, match=rf"^[^\n]*bad\.wav: [^\n]*{cause}[^\n]*$"):
        read_pcm(tmp_path / "bad.wav")


def test_a_video_without_sound(tmp_path):
    with pytest.raises(CoughcountError, match="has no sound track"):
        read_pcm(encode(tmp_path / "a.mp4", "mp4", None, 16_000, video="mpeg4"))


def test_a_whole_read_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "MAX_WHOLE_SAMPLES", 100_000)
    with pytest.raises(CoughcountError, match="too long"):
        read_audio(save(tmp_path / "a.wav"))


def test_ctrl_c_inside_the_decoder_is_not_taken_for_the_end_of_the_file(tmp_path, monkeypatch):
    path, read = save(tmp_path / "a.flac"), repairs.Spliced.readinto

    def interrupted(self, buffer):
        if self.tell() > 20_000:
            monkeypatch.setattr(repairs.Spliced, "readinto", read)
            signal.raise_signal(signal.SIGINT)
        return read(self, buffer)

    monkeypatch.setattr(repairs.Spliced, "readinto", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            read_pcm(path)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_failing_disk_is_not_taken_for_the_end_of_the_file(tmp_path, monkeypatch):
    class Failing(io.BytesIO):
        def read(self, size=-1):
            if self.tell() > 100_000:
                raise OSError(errno.EIO, "Input/output error")
            return super().read(size)

    path = save(tmp_path / "a.aiff")
    data = path.read_bytes()
    monkeypatch.setattr(type(path), "open", lambda *_: Failing(data))
    with pytest.raises(CoughcountError, match="Input/output error"):
        read_pcm(path)


@given(st.integers(1, 5000))
def test_a_pipe_may_hand_over_any_number_of_bytes_at_a_time(size):
    class Trickle(io.BytesIO):
        def read(self, wanted=-1):
            return super().read(min(wanted, size))

    samples = pcm()[:4000]
    assert np.array_equal(
        np.concatenate(list(open_pipe(Trickle(samples.tobytes()), "-").pcm_blocks())), samples
    )


@pytest.fixture(scope="module", params=["wav", "rf64", "aiff", "ogg", "mp3"])
def small_file(request, tmp_path_factory):
    path = save(tmp_path_factory.mktemp("fuzz") / f"a.{request.param}", pcm()[16_000:20_000])
    return path, path.read_bytes()


@given(st.lists(st.tuples(st.integers(0, 110), st.integers(0, 255)), max_size=4), st.integers(0, 9000))
def test_damaged_headers_give_sound_or_a_message(small_file, changes, length):
    path, data = small_file[0], bytearray(small_file[1])
    for position, value in changes:
        data[position] = value
    path.write_bytes(data[:length])
    with contextlib.suppress(CoughcountError):
        assert told(read_pcm, path)[0].dtype == np.int16
