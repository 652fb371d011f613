"""Propagates the uncertain parameters to a result: on one BDD where it can, and else sample by sample."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from faultlens_analysis.analyses.attempts import attempt, equal_shares
from faultlens_analysis.analyses.uncertainty import summary
from faultlens_analysis.analyses.uncertainty.interpolation import TOLERANCE, Interpolant, interpolant
from faultlens_analysis.analyses.uncertainty.samples import MOST_SAMPLES, Batch, Samples, is_uncertain
from faultlens_analysis.analyses.uncertainty.static import StaticTree, static_tree
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result, TooLarge, Unsupported
from faultlens_analysis.core.uncertainty import Uncertainty
from faultlens_analysis.planner.answering import answer_by
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.defaults import question_of
from faultlens_analysis.questions.wording import counted
from faultlens_language.model.elements import Model
from faultlens_language.model.tracing import Builder, InvalidSample

FEWEST_SAMPLES = 32
_ENOUGH_SAMPLES = 1024  # from here on, slow samples stop once the figures have settled
_SIMULATED_SAMPLES = 64  # each simulation has the time that leaves room for this many
_PILOT_SAMPLES, _PILOT_PRECISION, _COARSEST = 8, 0.05, 0.1
# The standard error of a sample may be this share of the spread, which then widens by 5% at most.
_MOST_NOISE = 1 / 3
_MOST_INVALID = 0.05
_MOST_WEIGHT = 0.1  # of one sample in the mean
_AGREEMENT = 1e-5
_UNAFFECTED = "no uncertain parameter affects it"
_Z90, _Z95 = 2 * 1.645, 2 * 1.96  # the widths of these normal intervals


class Propagation:
    """The uncertainty of results of one model. All of them see the same draws."""

    def __init__(
        self, build: Builder | None, model: Model, options: Options, cache: Cache | None = None
    ) -> None:
        self._build, self._model, self._options, self._cache = build, model, options, cache or Cache()
        self._samples: Samples | None = None
        if build:  # this takes about a second, which the first result's share of the time cannot spare
            import_module("scipy.stats")

    def of_each(self, results: Sequence[Result], budget: Budget) -> Iterator[Uncertainty | NoAnswer]:
        for result, share in equal_shares(results, budget.share(0.95)):
            yield attempt(partial(self.of, result, share))

    def answer(self, question: Question, budget: Budget) -> tuple[Result, Uncertainty]:
        """A quick result at the means, which shows whether samples can be exact, and its uncertainty."""
        if not self.varies(question, budget):
            raise Unsupported(_UNAFFECTED)
        coarse = self._options._replace(precision=_COARSEST)
        result = answer_by(Study(self._model, self._cache), question, budget.share(0.3), coarse)
        return result, self.of(result, budget)

    def varies(self, question: Question, budget: Budget) -> bool:
        """Whether its answer may differ between the draws. Raises `NoAnswer`."""
        if self._build and self._samples is None:
            budget.check("drawing the uncertain parameters")
            self._samples = Samples(self._build, self._options.seed, self._model.given)
        if not (samples := self._samples) or not samples.names:
            return False
        for plain, traced in zip(self._model.requirements, samples.model.requirements, strict=True):
            if question_of(plain) == question and is_uncertain(traced):
                raise Unsupported("the time or the limit of its requirement is uncertain; give that a value")
        return question.metric == "cost" or samples.may_affect(question.element)

    def of(self, result: Result, budget: Budget) -> Uncertainty:
        """Raises `NoAnswer` if too few samples can be had, or their spread may be that of the simulation."""
        question = Question(result.element, result.metric, result.time)
        if not self.varies(question, budget) or not (samples := self._samples):
            is_any = self._samples and self._samples.names
            why = _UNAFFECTED if is_any else "no parameter is uncertain"
            value = result.value
            return Uncertainty(value, 0.0, value, value, value, 1, why, _values=(value,))
        run = _Run(samples, question, result.kind == "exact", self._options, self._cache, budget)
        run.collect()
        return run.summary()


class _Run:
    """The samples of one question."""

    def __init__(
        self,
        samples: Samples,
        question: Question,
        exact: bool,
        options: Options,
        cache: Cache,
        budget: Budget,
    ) -> None:
        self._samples, self._question, self._exact, self._cache = samples, question, exact, cache
        self._options, self._budget, self._seconds = options, budget, budget.left
        self._values: list[float] = []  # NaN where the model is invalid
        self._noise: list[float] = []  # relative standard errors of those that are not exact
        self._cut, self._cut_samples = Counter[str](), 0
        self._tree: StaticTree | None = None
        self._interpolant: Interpolant | None = None
        self._invalid = ""
        self._stopped: TooLarge | None = None

    def collect(self) -> None:
        batches = self._samples.batches()
        try:
            first = next(batches)
            self._tree = self._checked_tree(first)
            left = self._budget.left
            self._add(first)
            if self._exact and not self._tree:
                self._try_interpolation(first, (left - self._budget.left) / len(self._values))
            for batch in batches:
                self._add(batch)
                if self._has_settled():
                    return
        except TooLarge as error:
            if "interrupted" in error.reasons:
                raise
            self._stopped = error

    def _checked_tree(self, batch: Batch) -> StaticTree | None:
        """The evaluator of whole batches, if there is one and it agrees with the planner on a sample."""
        if not (self._exact and self._samples.is_traced):
            return None
        if tree := static_tree(self._samples.model, self._question, self._budget):
            place = int(np.argmin(batch.irregular))
            solved = self._solved(self._samples.model_of(batch, place))
            if math.isclose(tree.values(batch, self._budget)[place], solved, rel_tol=_AGREEMENT):
                return tree
        return None

    def _try_interpolation(self, solved: Batch, seconds_each: float) -> None:
        def solve(batch: Batch, place: int) -> float:
            self._budget.check("solving a grid of samples")
            return self._solved(self._samples.model_of(batch, place))

        most = 0.6 * self._budget.left / max(seconds_each, 1e-6)
        with suppress(NoAnswer):  # the corners of the grid are more extreme than any sample
            self._interpolant = interpolant(self._samples, solved, self._values, solve, most)

    def _add(self, batch: Batch) -> None:
        before, size = len(self._values), len(batch.irregular)
        together = self._tree.values(batch, self._budget).tolist() if self._tree else [math.nan] * size
        if self._interpolant:
            together = self._interpolant.values(batch).tolist()
        try:
            for place, value in enumerate(together):
                alone = batch.irregular[place] or math.isnan(value)
                self._values.append(self._alone(batch, place) if alone else value)
        finally:
            done = slice(len(self._values) - before)
            self._cut.update({what: int(flags[done].sum()) for what, flags in batch.cut.items()})
            self._cut_samples += int(np.any([flags[done] for flags in batch.cut.values()], axis=0).sum())

    def _alone(self, batch: Batch, place: int) -> float:
        self._budget.check(f"solving sample {len(self._values) + 1:,}")
        try:
            return self._solved(self._samples.model_of(batch, place))
        except InvalidSample as error:
            self._invalid = self._invalid or str(error)
            if np.isnan(self._values).sum() > max(FEWEST_SAMPLES, 2 * _MOST_INVALID * len(self._values)):
                raise self._too_many_invalid() from None
            return math.nan

    def _solved(self, model: Model) -> float:
        study, options = Study(model, self._cache), self._options
        if self._exact:
            result = answer_by(study, self._question, self._budget.share(1), options._replace(method="exact"))
            if result.kind != "exact":
                raise self._budget.ended("solving a sample")
            return result.value
        if self._budget.left < (seconds := self._seconds / _SIMULATED_SAMPLES):
            raise self._budget.ended("simulating the samples")
        seed = options.seed * MOST_SAMPLES + len(self._values)
        options = options._replace(precision=self._precision(), seed=seed, jobs=1, cluster=None)
        result = answer_by(study, self._question, self._budget.share(1, seconds), options)
        if result.kind != "exact":
            width = result.high - result.low
            self._noise.append(width / _Z95 / result.value if 0 < result.value < math.inf else math.inf)
        return result.value

    def _kept(self) -> Floats:
        return np.array([value for value in self._values if not math.isnan(value)])

    def _spread(self) -> float:
        """The relative standard deviation that the 90% range implies."""
        low, _, high = summary.percentiles(self._kept())
        return 0.0 if low == high else math.log(high / low) / _Z90 if low else math.inf

    def _precision(self) -> float:
        """The half-width at which the simulation of a sample stops: small beside the spread so far."""
        wanted = self._spread() / 4 if len(self._kept()) >= _PILOT_SAMPLES else _PILOT_PRECISION
        return max(min(wanted, _COARSEST), self._options.precision / 4)

    def _has_settled(self) -> bool:
        """Whether the second half of the samples moved no figure by more than the precision."""
        values = self._kept()
        is_quick = self._interpolant or (self._tree and self._question.metric != "mttf")
        if len(values) < _ENOUGH_SAMPLES or is_quick:
            return False
        half, whole = (
            (float(v.mean()), *summary.percentiles(v)) for v in (values[: len(values) // 2], values)
        )
        return bool(np.isclose(half, whole, self._options.precision, 0).all())

    def _too_many_invalid(self) -> Unsupported:
        return Unsupported(f"many draws of the parameters make the model invalid: {self._invalid}")

    def _require_enough(self, kept: int) -> None:
        if len(self._values) - kept > _MOST_INVALID * len(self._values):
            raise self._too_many_invalid()
        if self._stopped and kept < FEWEST_SAMPLES:
            # The step in which the time ran out is not to blame: each sample has only a moment.
            why = "the time ran out" if "time" in self._stopped.reasons else self._stopped
            message = f"{counted(kept, 'sample')} of the {FEWEST_SAMPLES} that are needed: {why}"
            raise TooLarge(f"it got {message}", reasons=self._stopped.reasons)
        if self._noise and not self._worst_noise() < _MOST_NOISE * self._spread():
            message = "the spread of the samples cannot be told from the error with which each is solved"
            raise TooLarge(message, reasons=["time" if self._stopped else "limit"])

    def _worst_noise(self) -> float:
        return float(np.percentile(self._noise, 95, method="higher"))

    def summary(self) -> Uncertainty:
        values = self._kept()
        self._require_enough(len(values))
        method = "all on one decision diagram" if self._tree else "each solved exactly"
        if self._interpolant:
            method = f"interpolated to {TOLERANCE:.1%} between {self._interpolant.points} exact solutions"
        if self._noise:
            method = f"each solved to about ±{_Z95 / 2 * self._worst_noise():.1%}"
        ranked = summary.correlations(np.array(self._values), self._samples.names, self._samples.shares())
        return Uncertainty(
            *summary.moments(values),
            *summary.percentiles(values),
            len(values),
            f"quasi-random samples, {method}",
            ranked,
            *summary.histogram(values),
            self._cut_samples,
            tuple(self._remarks(values)),
            tuple(values.tolist()),
        )

    def _remarks(self, values: Floats) -> Iterator[str]:
        for what, count in (+self._cut).most_common():
            yield f"in {counted(count, 'sample')}, {what} was outside its range, and was cut to it"
        if invalid := len(self._values) - len(values):
            yield f"left out, since the model is invalid: {counted(invalid, 'sample')}; {self._invalid}"
        if self._stopped and len(values) < _ENOUGH_SAMPLES:
            yield "the limits allowed few samples, so the figures are rough"
        if infinite := int(np.isinf(values).sum()):
            yield f"it is infinite in {counted(infinite, 'sample')}"
        elif values.max() > _MOST_WEIGHT * values.sum() and len(values) >= _ENOUGH_SAMPLES:
            yield "a few samples dominate the mean and the standard deviation, so rely on the percentiles"


def with_uncertainty(
    results: Sequence[Result], propagation: Propagation, budget: Budget
) -> Iterator[tuple[Result, NoAnswer | None]]:
    """Each result with its uncertainty, or as it was and with the reason why it has none."""
    for result, found in zip(results, propagation.of_each(results, budget), strict=True):
        yield (result, found) if isinstance(found, NoAnswer) else (replace(result, uncertainty=found), None)
