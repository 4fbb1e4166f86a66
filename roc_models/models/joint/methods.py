"""The joint model's part of a report's methods paragraph."""

from roc_models.models.joint.pairs import assumption
from roc_models.results.record import Record

# The rank model's sentences speak of one marker.
_OF_SEVERAL = {
    "probit of the AUC": "probit of each marker's AUC",
    "missing at random.": "missing at random, given all the markers.",
    "of the score within": "of the markers within",
}


def methods_sentences(record: Record, of_margins: list[str]) -> list[str]:
    sample, sentences = record.sample, [assumption(record)]
    if record.settings["correlated"]:
        sentences.append("The prior was uniform over the allowed correlation matrices.")
    if sample.unnamed:
        sentences.append(
            "No diagnosis was known, and the cases were defined as the class towards which the "
            "markers pointed on average."
        )
    if any(one.n_gaps for one in record.samples):
        sentences.append(
            "Subjects with a missing marker were kept, and its values were assumed to be missing "
            "at random."
        )
    for sentence in of_margins:
        for one, several in _OF_SEVERAL.items():
            sentence = sentence.replace(one, several)
        sentences.append(sentence)
    if sample.n_unknown and "prevalence" not in record.settings.get("stated", ["prevalence"]):
        sentences.append("The prevalence had a uniform prior.")
    return sentences
