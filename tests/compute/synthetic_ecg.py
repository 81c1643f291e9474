"""ECGs with known beats, as sums of Gaussian waves."""

import numpy as np

# (seconds from the R peak, width in seconds, height)
NARROW = ((-0.025, 0.008, -0.12), (0, 0.01, 1.0), (0.028, 0.009, -0.25))
WIDE = ((0, 0.026, -1.3), (0.06, 0.025, 0.3))


def rhythm(bpm, seconds=60, sway=0.03):
    """Beat times whose intervals swing with a breath every four seconds."""
    times = [0.5]
    while times[-1] < seconds:
        times.append(times[-1] + 60 / bpm * (1 + sway * np.sin(np.pi * times[-1] / 2)))
    return np.array([t for t in times if t < seconds - 0.5])


def ecg(beats, sfreq=250, t_wave=(0.045, 0.3), wide=(), paced=False, noise=0.02, seed=0):
    time = np.arange(round((beats[-1] + 0.6) * sfreq)) / sfreq
    x = 0.2 * np.sin(2 * np.pi * 0.3 * time)
    x += noise * np.random.default_rng(seed).normal(size=len(time))
    stretch = np.sqrt(min(np.median(np.diff(beats)), 1.3))
    for i, beat in enumerate(beats):
        near = slice(max(int((beat - 0.5) * sfreq), 0), int((beat + 0.8) * sfreq))
        waves = [(0.28 * stretch, t_wave[0] * min(stretch, 1), t_wave[1])]
        waves += WIDE if paced or i in wide else [*NARROW, (-0.17 * stretch, 0.022, 0.15)]
        for at, width, height in waves:
            x[near] += height * np.exp(-0.5 * ((time[near] - beat - at) / width) ** 2)
        for lead in (0.22, 0.06) if paced else ():
            first = round((beat - lead) * sfreq)
            x[first : first + max(round(0.002 * sfreq), 1)] += 5
    return x


def f1_score(found, truth, tolerance=0.15):
    found, hits, i = np.sort(found), 0, 0
    for beat in truth:
        while i < len(found) and found[i] < beat - tolerance:
            i += 1
        if i < len(found) and found[i] <= beat + tolerance:
            hits, i = hits + 1, i + 1
    return 2 * hits / (len(found) + len(truth))
