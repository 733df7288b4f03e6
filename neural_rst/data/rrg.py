"""GUM in Russian: its documents translated, and annotated anew with its relations."""

from pathlib import Path

from neural_rst.data.corpus import SPLITS, Corpus, Splits

# The documents that GUM 11.1 holds out of training.
_GUM_DEV = """
academic_exposure academic_librarians bio_byron bio_emperor conversation_grounded
conversation_risk court_loan court_negligence essay_evolved essay_tools fiction_beast
fiction_lunre interview_cyclone interview_gaming letter_arendt letter_wiki news_homeopathic
news_iodine podcast_bangladesh podcast_wrestling reddit_macroeconomics reddit_pandas
speech_impeachment speech_inauguration textbook_governments textbook_labor vlog_portland
vlog_radiology voyage_athens voyage_coron whow_joke whow_overalls
"""
_GUM_TEST = """
academic_discrimination academic_eegimaa bio_dvorak bio_jespersen conversation_lambada
conversation_retirement court_insanity court_mitigation essay_fear essay_system fiction_falling
fiction_teeth interview_hill interview_libertarian letter_attorney letter_mandela news_nasa
news_sensitive podcast_bezos podcast_multitasking reddit_escape reddit_monsters speech_austria
speech_newzealand textbook_chemistry textbook_union vlog_london vlog_studying voyage_oakland
voyage_vavau whow_cactus whow_mice
"""


class Rrg(Corpus):
    """A translation is in the split of its English original, whichever folder it lies in.

    Otherwise a model of both corpora could train on the translation of a text that tests it.
    """

    def files(self) -> Splits:
        if self.splits:
            return super().files()
        splits: Splits = {split: [] for split in SPLITS}
        for files in self.trees_in(self.root):
            splits[split_of_original(files[0])].append(files)
        return splits


def split_of_original(translation: Path) -> str:
    """For a file such as GUM_bio_byron_RU.rs3."""
    name = translation.stem.removeprefix("GUM_").removesuffix("_RU")
    if name in _GUM_DEV.split():
        return "dev"
    if name in _GUM_TEST.split():
        return "test"
    return "train"
