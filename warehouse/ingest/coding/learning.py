"""Learning the plant's own codes from the wordings that have them: character n-grams and a linear model."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

FEWEST_WORDINGS = 20
MOST_WORDINGS, MOST_CODES = 5_000, 200
"""Beyond these, the commonest are learned from."""
LEAST_PRECISION = 0.7
"""Of the held-out wordings that get a code, this share must get the right one."""
_MARGINS = (0.12, 0.25, 0.4, 0.6, 0.8, 1.2)
_STRANGEST = 0.02
"""A wording is held back if it is less like its code's own than all but this share of those rightly coded."""
_FAMILIAR = 0.2
"""It is never held back so if this share of it has been seen with the code."""
_NEVER = -1.0
"""The score that the model aims at for a wrong code."""
_FOLDS, _BATCH = 5, 20_000
_ENOUGH_TRIED = 1_000
"""No further fold is held out after so many wordings."""


class Accuracy(NamedTuple):
    """Shares of the coded wordings, each predicted by a model that had not seen it."""

    right: float
    wrong: float
    is_used: bool


def learn(coded: pl.DataFrame, uncoded: pl.DataFrame) -> tuple[pl.Series, Accuracy | None]:
    """A code or null for each row of `uncoded`. Both have `equipment_class` and `wording`; `coded` has `code`, `jobs`.

    A code is given where it leads the next by a margin, and where the wording is made of n-grams that the code has
    been seen with. Without that second test, a plant that has coded only its leaks would have nothing but leaks.
    A class that has many coded wordings gets only the codes that it has used.
    """
    nothing = pl.repeat(None, uncoded.height, dtype=pl.String, eager=True)
    used = (
        coded.filter(pl.len().over("equipment_class") >= FEWEST_WORDINGS)
        .select("equipment_class", "code")
        .unique()
    )
    coded = (
        coded.sort("jobs", "equipment_class", descending=[True, False])
        .group_by("wording", "code")
        .agg(pl.first("equipment_class"), pl.sum("jobs"))
        .sort("jobs", pl.col("wording").str.reverse(), "code", descending=[True, False, False])
        .head(MOST_WORDINGS)
    )
    common = coded.group_by("code").len().sort("len", "code", descending=[True, False]).head(MOST_CODES)
    coded = coded.join(common, on="code", how="semi", maintain_order="left")
    if coded["wording"].n_unique() < FEWEST_WORDINGS or common.height < 2:
        return nothing, None
    counts, codes = _counts(coded["wording"]), coded["code"].to_numpy().astype(str)
    fold = (coded["wording"].rank("dense") % _FOLDS).to_numpy()
    tried = pl.concat(
        _Model.of(counts[fold != each], codes[fold != each])
        .predict(counts[fold == each], coded["equipment_class"].filter(fold == each), used)
        .with_columns(is_right=pl.col("code") == pl.Series(codes[fold == each]))
        for each in range(_FOLDS)
        if (fold < each).sum() < _ENOUGH_TRIED
    )
    is_right = pl.col("is_right")
    usual = tried.select(pl.col("familiarity").filter(is_right).quantile(_STRANGEST)).item()
    for margin in _MARGINS:
        is_sure = (pl.col("margin") > margin) & (pl.col("familiarity") >= min(usual or 1, _FAMILIAR))
        right, wrong = tried.select(
            right=(is_sure & is_right).mean(), wrong=(is_sure & ~is_right).mean()
        ).row(0)
        if right > 0 and right >= LEAST_PRECISION * (right + wrong):
            model = _Model.of(counts, codes)
            found = pl.concat(
                model.predict(_counts(batch["wording"]), batch["equipment_class"], used)
                for batch in uncoded.iter_slices(_BATCH)
            )
            return found.select(pl.when(is_sure).then("code")).to_series(), Accuracy(right, wrong, True)
    right = tried.select(is_right.mean()).item()
    return nothing, Accuracy(right, 1 - right, False)


def _counts(wordings: pl.Series) -> "csr_array":
    """A row for each wording and a column for each hashed n-gram. Each distinct word is cut up once."""
    from scipy.sparse import csr_array
    from sklearn.feature_extraction.text import HashingVectorizer

    words = wordings.str.split(" ").to_frame("word").with_row_index("row").explode("word")
    distinct = words["word"].unique().sort()
    cutter = HashingVectorizer(analyzer="char_wb", ngram_range=(2, 5), alternate_sign=False, norm=None)
    places = (words["row"].to_numpy(), words["word"].rank("dense").to_numpy() - 1)
    holds = csr_array((np.ones(words.height), places), shape=(len(wordings), len(distinct)))
    return csr_array(holds @ cutter.transform(distinct))


@dataclass(frozen=True)
class _Model:
    codes: NDArray[np.str_]
    rarity: NDArray[np.float64]
    seen: NDArray[np.intp]
    """The n-grams of the coded wordings. The others only make a wording stranger."""
    weights: NDArray[np.float64]
    seen_with: "csr_array"

    @staticmethod
    def of(counts: "csr_array", codes: NDArray[np.str_]) -> "_Model":
        from scipy.sparse import csr_array
        from sklearn.svm import LinearSVC

        wordings = np.bincount(counts.indices, minlength=counts.shape[1])
        rarity, seen = 1 + np.log((1 + len(codes)) / (1 + wordings)), np.flatnonzero(wordings)
        features = _features(counts, rarity)[:, seen]
        names, label = np.unique(codes, return_inverse=True)
        weights = np.zeros((1, len(seen)))
        if len(names) > 1:
            with warnings.catch_warnings(action="ignore"):  # That there are many codes for so few rows.
                # With no intercept, a wording that is like nothing leans to no code.
                weights = LinearSVC(fit_intercept=False, tol=0.01, random_state=0).fit(features, label).coef_
        if len(weights) == 1:
            weights = np.vstack([-weights, weights]) / 2
        members = csr_array((np.ones(len(label)), (np.arange(len(label)), label)), (len(label), len(weights)))
        return _Model(names, rarity, seen, weights.T, csr_array((features.T @ members) > 0))

    def predict(self, counts: "csr_array", classes: pl.Series, used: pl.DataFrame) -> pl.DataFrame:
        features = _features(counts, self.rarity)[:, self.seen]
        allowed = self._allowed(classes, used)
        scores = np.where(allowed, features @ self.weights, _NEVER)
        best, ordered = scores.argmax(axis=1), np.sort(scores, axis=1)
        familiarity = (features.power(2) @ self.seen_with).toarray()[np.arange(len(best)), best]
        margin = np.where(allowed[np.arange(len(best)), best], ordered[:, -1] - ordered[:, -2], 0)
        return pl.DataFrame({"code": self.codes[best], "margin": margin, "familiarity": familiarity})

    def _allowed(self, classes: pl.Series, used: pl.DataFrame) -> NDArray[np.bool_]:
        rows = classes.to_frame().with_row_index("row").join(used, on="equipment_class")
        pairs = rows.join(pl.DataFrame({"code": self.codes}).with_row_index("column"), on="code")
        allowed = np.ones((len(classes), self.weights.shape[1]), bool)
        allowed[rows["row"].to_numpy()] = False
        allowed[pairs["row"].to_numpy(), pairs["column"].to_numpy()] = True
        return allowed


def _features(counts: "csr_array", rarity: NDArray[np.float64]) -> "csr_array":
    """Tf-idf, of length 1."""
    from scipy.sparse import csr_array
    from sklearn.preprocessing import normalize

    weighted = (1 + np.log(counts.data)) * rarity[counts.indices]
    places = (each.astype(np.int32) for each in (counts.indices, counts.indptr))
    return csr_array(normalize(csr_array((weighted, *places), shape=counts.shape)))
