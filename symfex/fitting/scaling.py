"""Typical sizes of the unknowns and of each residual, so that units do not matter."""

import numpy as np

from symfex.fitting.jets import Array
from symfex.fitting.objective import Sample, rms, variation
from symfex.problem.residual import Reading

# A typical solution has about half a wave across its domain.
_WAVENUMBER = 3.0


class Scales:
    def __init__(self, samples: list[Sample], flats: Array, lengths: Array, unknowns: int) -> None:
        self._flats = flats
        self._lengths = dict(zip(flats.tolist(), lengths.tolist(), strict=True))
        data = [np.nan_to_num(sample.at_zero(flats), posinf=0, neginf=0) for sample in samples]
        given: list[list[Array]] = [[] for _ in range(unknowns)]
        for sample in samples:
            if sample.reads_only_values and not sample.is_equation:
                (reading,) = sample.operator.readings.values()
                given[reading.unknown].append(sample.given(flats))
        values = [np.concatenate(parts or [np.zeros(1)]) for parts in given]
        self.levels = [float(np.median(known)) for known in values]
        sizes = [variation(known) for known in values]
        self.sizes = [1.0] * unknowns
        implied = [
            rms(offsets) / response
            for sample, offsets in zip(samples, data, strict=True)
            if (response := self._response(sample, level=False)) > 0
        ]
        # Boundary values that are zero but for round-off say nothing of the size.
        fallback = max(implied, default=0.0) or 1.0
        known_sizes = [float(size) if size > 1e-7 * fallback else 0.0 for size in sizes]
        self.sizes = [size or max(known_sizes) or fallback for size in known_sizes]
        self.of_samples = []
        for sample, offsets in zip(samples, data, strict=True):
            response, source = self._response(sample, level=True), rms(offsets)
            if sample.is_equation and source > 1e-6 * response:
                response = max(source, np.sqrt(source * response))
            self.of_samples.append(response or source or 1.0)

    def _typical(self, reading: Reading) -> float:
        size = self.sizes[reading.unknown]
        for flat in reading.fixed:
            size *= _WAVENUMBER / self._lengths[flat]
        if reading.each:
            size *= (_WAVENUMBER / self._lengths[reading.each.start]) ** reading.order
            size /= len(reading.each)
        return size

    def _response(self, sample: Sample, level: bool) -> float:
        """How far the residual moves when each reading changes by its typical size."""

        def probe(reading: Reading) -> float:
            offset = self.levels[reading.unknown] if level and not reading.total_order else 0.0
            return offset + 0.61 * self._typical(reading)

        slopes = sample.evaluate(sample.filled(probe, self._flats), self._flats)[1]
        total = np.zeros(len(sample))
        for symbol, reading in sample.operator.readings.items():
            slope = np.abs(np.nan_to_num(slopes.get(symbol, 0.0), posinf=0, neginf=0))
            total += np.ravel(slope.sum(0) if reading.each else slope) * self._typical(reading)
        return rms(total)
