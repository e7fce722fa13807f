"""A made-up clinic whose classes differ plainly in sound and in airflow."""

import csv

import numpy as np
import soundfile

from tests.host.analysis.sounds import noise, resonant_noise

RATE = 16000
STARTS_S = (0.3, 1.3)
COUGH_S = 0.3
_RESONANCES_HZ = {"asthma": 450, "control": 900, "copd": 1700}
_PEAK_FLOWS = {"asthma": 4, "control": 8, "copd": 2}


def recording(diagnosis, seed, coughs=1):
    """Sound, and airflow in L/s at the same rate."""
    random = np.random.default_rng(seed)
    seconds = STARTS_S[coughs - 1] + 0.6
    sound, flow = noise(seconds, RATE, 1e-4, seed), np.zeros(round(seconds * RATE))
    for start_s in STARTS_S[:coughs]:
        resonance_hz = _RESONANCES_HZ[diagnosis] * random.uniform(0.95, 1.05)
        burst = random.integers(800, 1200)
        shape = np.r_[np.ones(burst), np.full(3840 - burst, 0.12), np.full(960, random.choice([0.1, 0.6]))]
        body = resonant_noise([resonance_hz], COUGH_S, RATE, 300, random.integers(1000))
        sound[round(start_s * RATE) :][: len(shape)] += body * shape * _PEAK_FLOWS[diagnosis] / 8
        breath = np.sin(np.pi * np.linspace(0, 1, 5600) ** random.uniform(0.5, 0.7))
        flow[round(start_s * RATE) :][: len(breath)] = (
            breath * _PEAK_FLOWS[diagnosis] * random.uniform(0.9, 1.1)
        )
    return sound, flow


def write_recording(path, diagnosis, seed, coughs=1):
    """The sound, with its labels and its airflow in files beside it."""
    sound, flow = recording(diagnosis, seed, coughs)
    soundfile.write(path, sound, RATE, "PCM_24")
    labels = "".join(f"{start_s}\t{start_s + COUGH_S}\tcough\n" for start_s in STARTS_S[:coughs])
    path.with_suffix(".txt").write_text(labels)
    table = np.column_stack([np.arange(len(flow)) / RATE, flow])[::64]
    np.savetxt(path.with_suffix(".csv"), table, "%.4f", ",", header="time_s,flow_l_per_s", comments="")
    return path


def write_manifest(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_clinic(folder, subjects_per_class=6):
    """Each subject coughs once before exercise and once after. Returns the manifest's rows."""
    rows = []
    for subject in range(3 * subjects_per_class):
        diagnosis = list(_RESONANCES_HZ)[subject % 3]
        for minutes in (0, 4 + subject // 3 % 2 * 6):
            path = write_recording(folder / f"s{subject}-{minutes}.wav", diagnosis, len(rows))
            rows.append(
                {
                    "path": path.name,
                    "subject": f"s{subject}",
                    "diagnosis": diagnosis,
                    "sex": "FM"[subject // 3 % 2],
                    "age": 20 + subject,
                    "minutes": minutes,
                    "pefr": _PEAK_FLOWS[diagnosis] + len(rows) % 5 / 10,
                    "flow": f"{path.stem}.csv",
                }
            )
    return rows
