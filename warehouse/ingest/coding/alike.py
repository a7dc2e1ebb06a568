"""Which wordings a phrase stands for, in any language."""

import numpy as np
import polars as pl

from bathtub.warehouse.ingest.coding.spelling import near_words

_BATCH = 20_000


def like_wordings(wordings: pl.Series, phrases: pl.Series) -> pl.DataFrame:
    """A row for each `wording` and `phrase` (their row numbers) that are alike, with the wording's `extra` words.

    It has all the phrase's words, in any order and each but for a slip, and at most half as many again.
    """
    from scipy.sparse import csr_array

    has, asks = _words(wordings), _words(phrases)
    known = asks["word"].unique().sort()
    near = near_words(has["word"].unique(), known)
    meant = pl.concat([has, has.join(near, on="word").select("row", word="meant")]).unique()

    def matrix(words: pl.DataFrame, height: int) -> csr_array:
        words = words.join(known.to_frame().with_row_index("column"), on="word")
        places = (words["row"].to_numpy(), words["column"].to_numpy())
        return csr_array((np.ones(words.height, np.int32), places), shape=(height, len(known)))

    texts, patterns = matrix(meant, len(wordings)), matrix(asks, len(phrases)).T.tocsr()
    length, needed = (np.bincount(each["row"].to_numpy()) for each in (has, asks))
    found = [pl.DataFrame(schema=dict.fromkeys(("wording", "phrase", "extra"), pl.Int64))]
    for start in range(0, len(wordings), _BATCH):
        shared = (texts[start : start + _BATCH] @ patterns).tocoo()
        wording, phrase = shared.row + start, shared.col
        extra = length[wording] - needed[phrase]
        is_alike = (shared.data == needed[phrase]) & (extra >= 0) & (extra <= needed[phrase] // 2)
        pairs = pl.DataFrame({"wording": wording, "phrase": phrase, "extra": extra})
        found.append(pairs.filter(is_alike).cast(pl.Int64))
    return pl.concat(found)


def _words(texts: pl.Series) -> pl.DataFrame:
    return texts.str.split(" ").to_frame("word").with_row_index("row").explode("word").unique()
