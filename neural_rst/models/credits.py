"""Who made the corpora that have a config here, and their terms, for model cards."""

from collections.abc import Iterable
from typing import NamedTuple

NON_COMMERCIAL, SHARE_ALIKE = "CC BY-NC-SA 4.0", "CC BY-SA 4.0"
_NONE_STATED = "no licence stated"


class Credit(NamedTuple):
    title: str
    authors: str
    url: str
    licence: str


_DISRPT = "https://github.com/disrpt/latest"
_CHISTOVA = "https://github.com/tchewik/bilingualrsp"
# By `data.name`. GUM's annotations are CC BY 4.0, and some of its texts are non-commercial.
CORPORA = {
    "gum": Credit(
        "GUM",
        "Amir Zeldes and the annotators named in its `LICENSE.txt`",
        "https://github.com/amir-zeldes/gum",
        NON_COMMERCIAL,
    ),
    "pcc": Credit(
        "Potsdam Commentary Corpus",
        "Bourgonje and Stede",
        "https://github.com/PeterBourgonje/pcc2.2",
        NON_COMMERCIAL,
    ),
    "rrt": Credit(
        "Ru-RSTreebank",
        "Toldova et al. (2017), in the version of Chistova (2024)",
        _CHISTOVA,
        NON_COMMERCIAL,
    ),
    "rrg": Credit("GUM in Russian", "Chistova (2024)", _CHISTOVA, NON_COMMERCIAL),
    "gcdt": Credit(
        "GCDT", "Peng, Liu and Zeldes", "https://github.com/logan-siyao-peng/GCDT", "Apache-2.0"
    ),
    "prstc": Credit(
        "Persian RST Corpus",
        "Shahmohammadi, Veisi and Darzi (2021)",
        "https://github.com/hadiveisi/PersianRST",
        "CC BY-NC 4.0",
    ),
    "rststb": Credit(
        "RST Spanish Treebank", "da Cunha, Torres-Moreno and Sierra (2011)", _DISRPT, _NONE_STATED
    ),
    "cstn": Credit("CSTNews", "Cardoso et al. (2011)", _DISRPT, "for research use"),
    "ert": Credit("RST Basque TreeBank", "Iruskieta et al. (2013)", _DISRPT, _NONE_STATED),
    "nldt": Credit("Dutch Discourse Treebank", "Redeker et al. (2012)", _DISRPT, _NONE_STATED),
    "scidtb": Credit(
        "SciDTB", "Yang and Li", "https://github.com/PKU-TANGENT/SciDTB", _NONE_STATED
    ),
    "rstdt": Credit(
        "RST Discourse Treebank",
        "Carlson, Marcu and Okurowski",
        "https://catalog.ldc.upenn.edu/LDC2002T07",
        "licensed by the LDC",
    ),
}

# The terms that can pass into weights, the strictest first, each with the hub's name for it.
HUB_LICENCES = {
    NON_COMMERCIAL: "cc-by-nc-sa-4.0",
    "CC BY-NC 4.0": "cc-by-nc-4.0",
    "licensed by the LDC": "other",
    "for research use": "other",
    _NONE_STATED: "other",
    SHARE_ALIKE: "cc-by-sa-4.0",
    "Apache-2.0": "apache-2.0",
}


def strictest(licences: Iterable[str | None]) -> str | None:
    """None if none of them is known."""
    present = set(licences)
    return next((licence for licence in HUB_LICENCES if licence in present), None)
