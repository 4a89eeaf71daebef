"""A classifier is known by its content, not by its repr."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from mne_selfsim.alarms.identity import identify_classifier

SCRIPT = """
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

SCALE = 2.0

def squash(x):
    return np.tanh(SCALE * x)

class Mine(LogisticRegression):
    offset = 0.5

    def fit(self, X, y, sample_weight=None):
        return super().fit(squash(X) + self.offset, y)

classifier = make_pipeline(FunctionTransformer(lambda x: x[:, :3]), Mine(C=1.0))
"""


def identity(script):
    names = {"__name__": "__main__"}
    exec(script, names)
    return identify_classifier(names["classifier"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("C=1.0", "C=2.0"),
        ("SCALE = 2.0", "SCALE = 3.0"),
        ("np.tanh", "np.sinh"),
        ("offset = 0.5", "offset = 0.6"),
        ("+ self.offset", "- self.offset"),
        (":3]", ":4]"),
    ],
)
def test_every_edit_shows(old, new):
    assert identity(SCRIPT.replace(old, new)) not in (None, identity(SCRIPT))


def test_the_same_script_has_the_same_identity():
    assert identity(SCRIPT) is not None
    assert identity(SCRIPT) == identity("# a comment\n" + SCRIPT)


def test_a_long_array_counts_in_full():
    def pipeline(weights):
        weigh = FunctionTransformer(np.multiply, kw_args={"x2": weights})
        return make_pipeline(weigh, LogisticRegression())

    weights = np.ones(5000)
    first = identify_classifier(pipeline(weights))
    weights[2500] = 0
    assert identify_classifier(pipeline(weights)) not in (None, first)


def test_unknown_state_has_no_identity():
    classifier = LogisticRegression(random_state=np.random.RandomState(0))
    assert identify_classifier(classifier) is None
