"""Label files in and out: Praat TextGrid, Audacity, RTTM, HTK, TIMIT and CSV; and Festival, in only."""

from carasr.formats.labels.files import LABEL_FORMATS, find_labels, read_labels, write_labels
from carasr.formats.labels.label import Label
from carasr.formats.labels.speech import speech_segments

__all__ = ["LABEL_FORMATS", "Label", "find_labels", "read_labels", "speech_segments", "write_labels"]
