"""Do the estimates hold? Draw random calls, and print measured over estimated time and memory.

    python benchmarks/budgets.py                      # every family, in about three minutes
    python benchmarks/budgets.py pair line --count 40 --seed 3 --clock cpu

A family is one entry of FAMILIES: a function that writes a call as Python source. Statements before
the last one prepare its input, and are not measured. The aim is a ratio of at most 3 in time and
1.2 in memory, and of at least 0.1 in both, so that no job within a tenth of the budget is refused.
Estimates are for the wall clock on two cores; CPU time can be up to twice that.
The exit status is 1 if a call misses that aim or fails.
"""

# ruff: noqa: E501 - a family is easiest to read on one line

import argparse
import math
import random
import statistics
import sys
from collections.abc import Callable
from typing import NamedTuple

from mpa import Cost

from isolation import Measurement, measure
from timing import heading, row

MOST_TIME, MOST_MEMORY, LEAST = 3.0, 1.2, 0.1
NOISE_SECONDS, NOISE_BYTES = 0.1, 2e7  # a ratio of two smaller amounts means nothing
TRIES = 6  # for one call, since most sizes are too small or too large to tell anything


class Draw(random.Random):
    """The random parts of one call. A tilt from −1 to 1 makes all its sizes smaller or larger."""

    def __init__(self, seed: str, tilt: float) -> None:
        super().__init__(seed)
        self.tilt = tilt
        self.exact = f"exact={self.random() < 0.4}"
        self.q = self.choice(["0", "0.01", "0.3", "'1/2'", "0.9", "0.999", "0.999999", "1", "2.5"])
        self.small_q = self.choice(["0", "0.01", "0.3", "0.6", "0.9", "0.99"])

    def size(self, least: float, most: float) -> int:
        """A whole number whose logarithm is uniform, but for the tilt."""
        share = min(1, max(0, self.random() + self.tilt))
        return round(least * (most / least) ** share)

    def counts(self, labels: int, most: float, least_labels: int = 3) -> list[int]:
        """Up to so many counts, each up to `most`."""
        top = self.size(1, most)
        spread = self.choice([1, 3, top])
        length = self.size(least_labels, labels)
        return [math.ceil(top / spread ** self.random()) for _ in range(length)]

    def listed(self, words: float, labels: int = 9) -> list[int]:
        """The counts of a ring that has from the square root of this many words to this many."""
        aim, counts = self.size(math.sqrt(words), words), [1, 1, 1]
        shares = [self.random() ** 2 + 0.05 for _ in range(self.randint(3, labels))]
        while math.factorial(sum(counts)) // math.prod(map(math.factorial, counts)) < aim:
            label = self.choices(range(len(shares)), shares)[0]
            if label < len(counts):
                counts[label] += 1
            else:
                counts.append(1)
        return counts

    def ring(self, counts: list[int], q: str | None = None) -> str:
        self.labels, self.sites = len(counts), sum(counts)
        return f"Ring({self._text(counts)}, q={q or self.q})"

    def weighted(self, counts: list[int]) -> str:
        self.labels, self.sites = len(counts), sum(counts)
        weight = self.choice(["1 + n % 3", "1 + n", "round(1 + n % 97 / 97, 6)"])
        weights = f"[{weight} for n in range({self.sites})]"
        return f"WeightedRing({self._text(counts)}, {weights}, q={self.q})"

    def line(self, types: int) -> str:
        self.labels = self.size(2, types) + 1
        return f"Line([{0.8 / self.labels:.2g}] * {self.labels - 1}, q={self.small_q})"

    def segment(self, most_sites: int, cancelling: bool) -> str:
        """Terms of both signs cancel if the reservoirs work against the bulk, and q is near 1."""
        self.sites, self.labels = self.size(4, most_sites), 2
        rates = self.choice(["0.3, 0.6, 0, 0", "1, 1, 0.2, 0.1", "'1/3', 2, 1, 0"])
        q = self.q
        if cancelling:
            rates = self.choice(["0.001, 0.01, 100, 30", "0.01, 0.01, 3, 1", "0.5, 0.3, 0.6, 0.9"])
            q = self.choice(["0.1", "0.3", "0.6", "0.9", "0.97"])
        held = self.choice([0, 0, 1, self.sites // 4])
        named = "alpha={}, beta={}, gamma={}, delta={}".format(*rates.split(", "))
        return f"Segment({self.sites}, q={q}, {named}, trapped=[{held or ''}])"

    def queue(self) -> str:
        """Some arrivals of up to three types, and a few more services or many more."""
        sites = self.size(8, 60)
        arrivals = self.size(2, sites * 0.8)
        services = min(sites, arrivals + self.choice([1, 3, sites]))
        labels = self.choices("123", k=arrivals) + ["."] * (sites - arrivals)
        offers = "1" * services + "." * (sites - services)
        words = "".join(self.sample(labels, sites)), "".join(self.sample(offers, sites))
        return f"Queue({words[0]!r}, {words[1]!r}, q={self.small_q}, types=3)"

    def values(self, most: int) -> str:
        """Labels of the speed process, some of them equal."""
        return str([self.randint(1, 19) / 20 for _ in range(self.size(2, most))])

    def word(self, most: int) -> str:
        """A short word for the model that was drawn last."""
        return str([self.randint(1, self.labels) for _ in range(self.size(2, most))])

    def by_word(self, ring: str, options: str) -> str:
        return f"r = {ring}; w = shuffled(r.counts); r.probability(w, {options})"

    def parts(self, variables: int, most: int) -> list[int]:
        top = self.size(1, most)
        return [top, *(self.randint(0, top) for _ in range(self.size(2, variables))), 0]

    def polynomial(self, variables: int, most: int, parameters: str = "") -> str:
        parts = self.parts(variables, most)
        self.sites = len(parts)
        if self.random() < 0.4:
            return f"macdonald.symmetric({sorted(parts, reverse=True)}, {parameters})"
        return f"macdonald.asep({self.sample(parts, len(parts))}, {parameters})"

    def point(self) -> str:
        return self.choice(
            ["q='2/5', t='1/3'", "q=0.3, t=0.999", "q=1, t='1/3'", "q=0, t=0", "q=0, t=0.5"]
        )

    def _text(self, counts: list[int]) -> str:
        if len(counts) <= 12:
            return str(counts)
        self.sites = len(counts) * counts[0]
        return f"[{counts[0]}] * {len(counts)}"


def law(method: str, words: float, labels: int = 9) -> Callable[[Draw], str]:
    return lambda d: f"{d.ring(d.listed(words, labels))}.distribution(method='{method}', {d.exact})"


def truncated(method: str) -> Callable[[Draw], str]:
    return lambda d: d.by_word(d.ring(d.counts(6, 12, 4), d.small_q), f"method='{method}'")


def on_segment(most_sites: int, call: Callable[[Draw], str]) -> Callable[[Draw], str]:
    """Half of these segments have terms that cancel."""
    return lambda d: f"s = {d.segment(most_sites, d.random() < 0.5)}; s.{call(d)}"


# fmt: off
FAMILIES: dict[str, Callable[[Draw], str]] = {
    "law-transfer": law("transfer", 2e9, 12),
    "law-queues": law("queues", 3e6),
    "law-generator": law("generator", 1e6),
    "law-ordering": law("ordering", 1e5, 5),
    "law-sparse": lambda d: f"{d.ring(d.listed(1e4, 4), d.small_q)}.distribution(method='sparse')",
    "law-contraction": lambda d: f"{d.ring(d.listed(1e4, 5), d.small_q)}.distribution(method='contraction')",
    "word-ordering": lambda d: d.by_word(d.ring(d.counts(5, 3000)), f"method='ordering', {d.exact}"),
    "word-sparse": truncated("sparse"),
    "word-contraction": truncated("contraction"),
    "word-uniform": lambda d: d.by_word(d.ring(d.counts(9, 3e5), "1"), d.exact),
    "partition": lambda d: f"{d.ring(d.counts(300, 1e5), d.small_q)}.partition_function(exact=True)",
    "generator": lambda d: f"{d.ring(d.listed(1e7))}.generator()",
    "rational": lambda d: f"rational_functions({d.listed(1e7)})",
    "rational-marginal": lambda d: f"rational_marginal('1231'[:{d.randint(2, 4)}], {d.counts(5, 300)})",
    "sample": lambda d: f"{d.ring(d.counts(3000, 1e5))}.sample({d.size(1, 1e6)}, 0)",
    "diagram": lambda d: f"{d.ring(d.counts(1000, 1e4))}.diagram(0)",
    "diagrams": lambda d: f"r = {d.ring(d.listed(300, 4))}; sum(1 for _ in r.diagrams())",
    "queue-law": lambda d: f"{d.queue()}.law({d.exact})",
    "marginal": lambda d: f"{d.ring(d.counts(8, 1e6))}.marginal({d.word(7)}, {d.exact})",
    "window": lambda d: f"{d.ring(d.counts(60, 1e4, 2))}.window({d.size(2, 20)}, {d.exact})",
    "pair": lambda d: f"{d.ring(d.counts(300, 1e6))}.correlation({d.size(1, d.sites)}, {d.exact})",
    "profile": lambda d: f"{d.ring(d.counts(60, 3000))}.profile(2, {d.exact})",
    "line-word": lambda d: f"{d.line(8)}.probability({d.word(200)}, {d.exact})",
    "line-marginal": lambda d: f"{d.line(6)}.marginal([1, 2, 1], [0, {d.size(1, 30)}, {d.size(40, 1e4)}], {d.exact})",
    "line-window": lambda d: f"{d.line(30)}.window({d.size(2, 9)}, {d.exact})",
    "line-pair": lambda d: f"{d.line(100)}.correlation({d.size(2, 1e4)}, {d.exact})",
    "line-profile": lambda d: f"{d.line(30)}.profile(2, range({d.size(10, 1e5)}), {d.exact})",
    "line-shock": lambda d: f"{d.line(2)}.shock(range({d.size(10, 1e5)}), {d.exact})",
    "line-sample": lambda d: f"{d.line(100)}.sample({d.size(1e4, 1e8)}, 0)",
    "convoys-cdf": lambda d: f"Convoys(q={d.small_q}).cdf({d.values(16)}, {d.exact})",
    "convoys-joint": lambda d: f"Convoys(q={d.small_q}).joint_density({d.values(16)}, {d.exact})",
    "convoys-patterns": lambda d: f"Convoys(q={d.small_q}).patterns({d.size(3, 9)}, {d.exact})",
    "convoys-density": lambda d: f"Convoys(q={d.small_q}).density([0.6] * {d.size(1, 1e3)}, 0.3, {d.size(2, 1e3)}, {d.exact})",
    "convoys-order": lambda d: f"Convoys(q={d.small_q}).order_probabilities({d.size(2, 1e3)}, {d.exact})",
    "convoys-size": lambda d: f"Convoys(q={d.small_q}).size_law({d.size(10, 1e4)}, {d.choice([None, 0.3])}, {d.exact})",
    "convoys-sample": lambda d: f"Convoys(q={d.small_q}).sample({d.size(10, 1e7)}, {d.size(1, 1e4)}, 0)",
    "weighted-law": lambda d: f"{d.weighted(d.listed(1e8))}.distribution({d.exact})",
    "weighted-word": lambda d: d.by_word(d.weighted(d.counts(4, 300)), d.exact),
    "weighted-sample": lambda d: f"r = {d.weighted(d.counts(300, 3000))}; r.sample({d.size(1, 1e5)}, 0)",
    "weighted-densities": lambda d: f"r = {d.weighted(d.counts(300, 1000))}; r.densities({d.exact})",
    "weighted-marginal": lambda d: f"r = {d.weighted(d.counts(5, 1000))}; r.marginal({d.word(6)}, {d.exact})",
    "weighted-window": lambda d: f"r = {d.weighted(d.counts(20, 300))}; r.window({d.size(2, 6)}, {d.exact})",
    "weighted-pair": lambda d: f"r = {d.weighted(d.counts(20, 1000))}; r.correlation({d.size(1, d.sites)}, {d.exact})",
    "weighted-profile": lambda d: f"r = {d.weighted(d.counts(8, 200))}; r.profile(2, {d.exact})",
    "segment-word": lambda d: f"s = {d.segment(10**4, d.random() < 0.5)}; w = shuffled([s.sites // 2, *s.trapped, s.sites - s.sites // 2 - sum(s.trapped)]); s.log_probability(w, {d.exact})",
    "segment-law": on_segment(24, lambda d: f"distribution({d.exact})"),
    "segment-generator": on_segment(18, lambda d: f"distribution(method='generator', {d.exact})"),
    "segment-densities": on_segment(10**4, lambda d: f"densities({d.exact})"),
    "segment-window": on_segment(3000, lambda d: f"window({d.size(2, min(14, d.sites))}, {d.exact})"),
    "segment-pair": on_segment(3000, lambda d: f"correlation(range({d.size(2, d.sites)}), {d.exact})"),
    "segment-sample": on_segment(10**4, lambda d: f"sample({d.size(1, 1e5)}, 0)"),
    "macdonald-terms": lambda d: f"{d.polynomial(10, 12, d.point())}.terms()",
    "macdonald-symbols": lambda d: f"{d.polynomial(6, 10, d.choice(['', 'q=1', 't=0.5']))}.terms()",
    "macdonald-value": lambda d: f"{d.polynomial(12, 30)}(range(1, {d.sites + 1}), {d.point()})",
    "macdonald-limit": lambda d: f"{d.polynomial(8, 12, 'q=1')}([1] * {d.sites}, t={d.choice([1, -1])})",
    "matrices": lambda d: f"site_matrices({d.randint(2, 5)}, {d.small_q}, {d.size(2, 300)}, {d.exact})",
    "algebra": lambda d: f"check_algebra({d.randint(2, 4)}, {d.small_q}, {d.size(3, 100)}, {d.exact})",
    "algebra-blocks": lambda d: f"check_algebra({d.size(4, 30)})",
    "algebra-symbols": lambda d: f"import sympy; q = sympy.Symbol('q'); check_algebra({d.randint(2, 3)}, q, {d.size(3, 40)})",
    "reading": lambda d: f"f = saved({d.ring(d.counts(9, 30))}.sample({d.size(1e6, 1e7)} // {d.sites}, 0)); read_configurations(f)",
    "fit": lambda d: f"r = {d.ring(d.counts(9, 30))}; s = r.sample({d.size(1e5, 2e7)} // {d.sites}, 0); r.goodness_of_fit(s)",
}
# fmt: on


class Ratios(NamedTuple):
    """Measured over estimated, or None where that says nothing, and how the call missed the aim."""

    time: float | None
    memory: float | None
    misses: list[str]


NOTHING = Ratios(None, None, [])


def _ratio(measured: float, estimated: float, noise: float, finished: bool) -> float | None:
    """A call that was cut short gives only a lower bound, which matters if it is above 1."""
    if not estimated or (not finished and measured < estimated):
        return None
    if measured < noise and estimated < noise / LEAST:
        return None
    return measured / estimated


def judge(found: Measurement, clock: str) -> Ratios:
    seconds = found.cpu if clock == "cpu" else found.wall
    time = _ratio(seconds, found.estimate.seconds, NOISE_SECONDS, found.finished)
    memory = _ratio(found.memory, found.estimate.memory, NOISE_BYTES, found.finished)
    tests = {
        "slow": time is not None and time > MOST_TIME,
        "time overestimated": time is not None and time < LEAST,
        "heavy": found.memory > MOST_MEMORY * found.estimate.memory + NOISE_BYTES / 2
        and memory is not None,
        "memory overestimated": memory is not None and memory < LEAST,
        "no estimate": found.estimate == Cost(0, 0) and seconds > 5 * NOISE_SECONDS,
        found.failure: bool(found.failure),
    }
    return Ratios(time, memory, [name for name, missed in tests.items() if missed])


def _shown(ratio: float | None, finished: bool = True) -> str:
    return "-" if ratio is None else f"{'' if finished else '> '}{ratio:.2g}"


def informative_call(
    name: str, number: int, options: argparse.Namespace
) -> tuple[str, Measurement]:
    """One random call, whose sizes are tilted by bisection until it is neither brief nor long."""
    low, high = -1.0, 1.0
    for _ in range(TRIES):
        tilt = (low + high) / 2
        source = FAMILIES[name](Draw(f"{options.seed} {name} {number}", tilt))
        found = measure(source, options.seconds, options.memory)
        if judge(found, options.clock) != NOTHING:
            break
        low, high = (tilt, high) if found.finished else (low, tilt)
    return source, found


def run_family(name: str, options: argparse.Namespace) -> list[Ratios]:
    judged: list[Ratios] = []
    for number in range(options.count):
        source, found = informative_call(name, number, options)
        if (ratios := judge(found, options.clock)) == NOTHING:
            continue
        judged.append(ratios)
        if ratios.misses or not options.misses:
            shown = (_shown(each, found.finished) for each in (ratios.time, ratios.memory))
            amounts = found.wall, found.cpu, found.memory / 1e6
            row(name, f"`{source}`", *amounts, *shown, ", ".join(ratios.misses))
    return judged


def _spread(ratios: list[float | None]) -> str:
    known = [each for each in ratios if each is not None]
    if not known:
        return "-"
    return " / ".join(_shown(summary(known)) for summary in (min, statistics.median, max))


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    add = parser.add_argument
    add("families", nargs="*", help=f"names, or their beginnings: {', '.join(FAMILIES)}")
    add("--seed", type=int, default=0)
    add("--count", type=int, default=2, help="calls for each family (default: 2)")
    add("--clock", choices=("wall", "cpu"), default="wall", help="cpu suits a busy machine")
    add("--seconds", type=float, default=1, help="of CPU time, after which a call is cut short")
    add("--memory", type=float, default=3e9, help="bytes that a call may take")
    add("--misses", action="store_true", help="list only the calls that miss the aim")
    options = parser.parse_args()
    for start in options.families:
        if not any(name.startswith(start) for name in FAMILIES):
            parser.error(f"no family begins with {start!r}; choose from {', '.join(FAMILIES)}")
    return options


def main() -> int:
    options = parse()
    names = [name for name in FAMILIES if name.startswith(tuple(options.families) or "")]
    amounts = "Wall s", "CPU s", "MB", "Time ratio", "Memory ratio"
    heading("Measured over estimated", "Family", "Call", *amounts, "Miss")
    results = {name: run_family(name, options) for name in names}
    heading("Least, median and largest ratio", "Family", "Calls", "Time", "Memory", "Misses")
    for name, judged in results.items():
        times = _spread([each.time for each in judged])
        memories = _spread([each.memory for each in judged])
        row(name, len(judged), times, memories, sum(bool(each.misses) for each in judged))
    return int(any(each.misses for judged in results.values() for each in judged))


if __name__ == "__main__":
    sys.exit(main())
