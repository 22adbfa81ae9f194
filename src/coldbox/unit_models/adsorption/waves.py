"""A trace gas's way through a bed, by the wave method: Kravchenko (2016), chapter 3, (18) to (50).

Lengths are shares of the bed's, and times are in L / G.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coldbox.discretisation import laplace
from coldbox.discretisation.collocation import combined
from coldbox.discretisation.grid_error import smooth_step
from coldbox.modelling.algebra import Expr, clip, exp, maximum, positive, root_between, shared, sqrt

EARLIEST, ORIGIN, LATEST = 7.0, 12.0, 15.0
"""In standard deviations from the mean time. Outside the first and the last nothing happens, and
counting time from the second lets a few harmonics serve any number of plates."""
SOON, LEVEL_TOP = 1e-4, 1e-6
"""The latter puts the top of a long, flat pulse at its middle."""
FLAT_TOP = 0.998, 0.999
"""Between these heights a pulse's top becomes so flat that any time on it is as good as another."""


class Bed(NamedTuple):
    henry: Expr
    voidage: Expr
    transfer_units: Expr
    mixing: Expr
    """D / (G L); above zero."""

    def moments(self) -> tuple[Expr, Expr]:
        """The mean and the variance of the time that an impulse takes, with the ends' share."""
        K, mean, N, P = self.henry, self.henry + self.voidage, self.transfer_units, self.mixing
        rising = shared(2 / P / (1 + sqrt(1 + 4 / (N * P))))
        falling = shared(N + rising)
        at_outlet, at_inlet = exp(-falling), exp(-rising)
        layers = shared(mean * (1 - at_outlet) * (1 - at_inlet) / (1 - at_outlet * at_inlet))
        rise = mean - layers * (1 / rising + 1 / falling)
        return shared(mean), shared(2 * K**2 / N + 2 * mean * P * rise)

    def cubic(self, s: Any) -> tuple[Any, Any, Any]:
        """Modes exp(r z) obey mixing * r^2 (r + c) = a r + d."""
        K, e, N = self.henry, self.voidage, self.transfer_units
        return s * K + N, s * e + N, s * (s * (K * e) + N * (K + e))

    def misfit(self, s: Any, root: Any) -> Any:
        a, c, d = self.cubic(s)
        return root * root * (root + c) * self.mixing / (a * root + d) - 1.0

    def outlet_root(self, s: np.ndarray) -> np.ndarray:
        """The one mode that grows along the bed, in numbers."""
        (a, c, d), P = self.cubic(s), self.mixing
        r = np.sqrt(a / P)
        for _ in range(8):
            r = np.sqrt((a * r + d) / (P * (r + c)))
        for _ in range(4):
            r = r - (P * r * r * (r + c) - a * r - d) / (P * r * (3 * r + 2 * c) - a)
        return r

    def gain(self, s: Any, root: Any) -> tuple[Any, Any]:
        """Of a signal exp(s t): the travelling mode's exponent, and the factor of the ends."""
        _, c, d = self.cubic(s)
        total, product = c + root, d / (root * self.mixing)
        wave = product * -2.0 / (total + laplace.sqrt(total * total - product * 4.0))
        inlet = 0.0 - total - wave
        k_inlet, k_wave = (r * (r + c) / (root * (root + c)) for r in (inlet, wave))
        far_inlet, far_wave = laplace.exp(inlet - root), laplace.exp(wave - root)
        of_wave, of_inlet = k_inlet * (1.0 - far_inlet), k_wave * (far_wave - 1.0)
        entering = of_wave * (1.0 - k_wave * far_wave) + of_inlet * (1.0 - k_inlet * far_inlet)
        leaving = of_wave * (1.0 - k_wave) + of_inlet * (1.0 - k_inlet) * laplace.exp(inlet - wave)
        return wave, leaving / entering


def _admits(inputs: np.ndarray) -> bool:
    return bool((inputs[[0, 2, 3, 4, 6]] > 0).all())


Roots = Callable[[Any], Any]
"""The outlet's root for a harmonic."""


@dataclass(frozen=True)
class Waves:
    """A `GridProblem`. Its inputs are a `Bed`, the pulse's length, the level and the frequency.
    Its unknowns are the two times, and then the outlet's root for each harmonic."""

    harmonics: int
    names = ("peak_time", "breakthrough_time", "peak_height", "ln_amplitude", "lag")

    @property
    def count(self) -> int:
        return 2 + 2 * (3 * self.harmonics + 1)

    def response(self, bed: Bed, time: Expr, roots: Roots) -> tuple[Expr, Expr]:
        """The outlet after a unit step, and its slope; in numbers, for an array of times."""
        mean, variance = bed.moments()
        spread = sqrt(variance)
        origin = positive(mean - ORIGIN * spread)
        first = maximum(mean - EARLIEST * spread, SOON * spread)
        since = shared(clip(time, first, mean + LATEST * spread) - origin)
        (nodes, weights), begun = laplace.euler_rule(self.harmonics), clip(time / first, 0.0, 1.0)

        def transforms(s: Any) -> tuple[Any, Any]:
            wave, ends = bed.gain(s, roots(s))
            gain = laplace.exp(wave + s * origin) * ends
            return (gain / s).real, gain.real

        if isinstance(since, np.ndarray | float):
            step, slope = (x @ weights for x in transforms(nodes / np.asarray(since)[..., None]))
        else:
            found = [
                transforms(laplace.of_parts(n.real / since, n.imag / since)) for n in nodes.tolist()
            ]
            step, slope = (combined(weights.tolist(), each) for each in zip(*found, strict=True))
        return begun * step / since, begun * slope / since

    def _pulse(self, bed: Bed, length: Expr, time: Expr, roots: Roots) -> tuple[Expr, Expr]:
        """The outlet, and its scaled slope."""
        (mean, variance), now = bed.moments(), self.response(bed, time, roots)
        before, spread = self.response(bed, time - length, roots), sqrt(variance)
        rising = (now[1] - before[1]) * spread * (1 + spread / length)
        return now[0] - before[0], rising + LEVEL_TOP * (mean + length / 2 - time) / spread

    def _rows(self, inputs: Sequence[Expr], times: Sequence[Expr], roots: Roots) -> list[Expr]:
        """The residuals of the two times, and then the figures."""
        bed, (length, level, frequency) = Bed(*inputs[:4]), inputs[4:]
        height, rising = self._pulse(bed, length, times[0], roots)
        reached = self.response(bed, times[1], roots)[0]
        s = laplace.of_parts(0.0, frequency)
        wave, ends = bed.gain(s, roots(s))
        ln_gain = wave + laplace.log(ends)
        return [rising, reached - level, *times, height, ln_gain.real, -ln_gain.imag]

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Expr]:
        bed, parts, misfits = Bed(*inputs[:4]), iter(unknowns[2:]), []

        def roots(s: Any) -> Any:
            root = laplace.Complex(next(parts), next(parts))
            misfits.extend([(misfit := bed.misfit(s, root)).real, misfit.imag])
            return root

        rows = self._rows(inputs, unknowns[:2], roots)
        return [*misfits, *rows]

    def curves(self, inputs: Sequence[float], times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outlet after a pulse, and after a step."""
        bed = Bed(*inputs[:4])
        step, before = (
            self.response(bed, t, bed.outlet_root)[0] for t in (times, times - inputs[4])
        )
        return step - before, step

    def times(self, inputs: Sequence[float]) -> list[float]:
        """Of the top and of the breakthrough."""
        bed, length, level = Bed(*inputs[:4]), inputs[4], inputs[5]
        (mean, variance), roots = bed.moments(), bed.outlet_root
        start, end = max(mean - EARLIEST * variance**0.5, 0.0), mean + LATEST * variance**0.5
        front = np.linspace(start, end, 45)
        scan = np.union1d(front, np.append(front + length, mean + length / 2))

        def crossing(falling: Callable[[Any], Any], places: np.ndarray, merit: Any) -> float:
            values = falling(places)
            found = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
            if not len(found):
                return np.nan
            best = found[np.argmax(np.maximum(merit[:-1], merit[1:])[found])]
            return root_between(falling, *places[best : best + 2].tolist(), xtol=1e-13 * end)

        heights = self.curves(inputs, scan)[0]
        return [
            crossing(lambda t: self._pulse(bed, length, t, roots)[1], scan, heights),
            crossing(lambda t: level - self.response(bed, t, roots)[0], front, -front),
        ]

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray:
        bed, times, found = Bed(*inputs[:4]), self.times(inputs), []

        def roots(s: Any) -> Any:
            found.append(np.ravel(root := bed.outlet_root(s)))
            return root

        self._rows(inputs, times, roots)
        return np.append(times, np.concatenate(found).view(float))

    def on_grid(self, counts: Sequence[int]) -> "Waves":
        return Waves(*counts)

    def figures(self, inputs: Sequence[float], near: Any = None) -> dict[str, float]:
        if not _admits(np.array(inputs)):
            return dict.fromkeys(self.names, np.nan)
        numbers = self._in_numbers(np.append(self.times(inputs), inputs))[2:]
        return dict(zip(self.names, numbers.tolist(), strict=True))

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> dict[str, float]:
        """The gain of a wave is exact."""
        flat = float(
            smooth_step((figures["peak_height"] - FLAT_TOP[0]) / (FLAT_TOP[1] - FLAT_TOP[0]))
        )
        middle = Bed(*inputs[:4]).moments()[0] + inputs[4] / 2
        found = {name: figures[name] for name in ("peak_height", "breakthrough_time")}
        return found | {"peak_time": (1 - flat) * figures["peak_time"] + flat * middle}

    def _in_numbers(self, x: np.ndarray) -> np.ndarray:
        inputs = x[2:].tolist()
        return np.array(self._rows(inputs, x[:2].tolist(), Bed(*inputs[:4]).outlet_root))

    def _differences(self, x: np.ndarray) -> Iterator[np.ndarray]:
        spread = Bed(*x[2:6]).moments()[1] ** 0.5
        scales = np.abs(x) + np.eye(len(x))[3] * x[2]  # the voidage may be zero
        scales[:2] = spread
        scales[2:4] = np.minimum(scales[2:4], 10 * spread)
        for change in np.diag(2e-4 * scales):
            yield (self._in_numbers(x + change) - self._in_numbers(x - change)) / (2 * change.sum())

    @np.errstate(all="ignore")
    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.full((len(inputs), len(self.names)), np.nan)
        slopes = np.full((*values.shape, inputs.shape[1]), np.nan)
        for call, each in enumerate(inputs):
            if not _admits(each):
                continue
            x = np.append(self.times(each.tolist()), each)
            if np.isfinite(whole := np.column_stack(list(self._differences(x)))).all():
                followed = np.linalg.lstsq(whole[:2, :2], whole[:2, 2:], rcond=1e-15)[0]
                values[call] = self._in_numbers(x)[2:]
                slopes[call] = whole[2:, 2:] - whole[2:, :2] @ followed
        return values, slopes
