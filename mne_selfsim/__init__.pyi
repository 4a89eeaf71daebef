from . import datasets
from .alarms.evaluation import Alarms, evaluate_alarms, pool_alarms
from .core.bootstrap import HurstBootstrap, bootstrap_hurst
from .core.clustering import HurstClusters, cluster_bootstrap, cluster_hurst, dip_test
from .core.coherence import WaveletCoherence, wavelet_coherence
from .core.hurst import HurstEstimate, estimate_hurst
from .core.sources import Sources
from .decoding.cross_validation import LeaveOneSeizureOut
from .decoding.mne_features import feature_functions
from .decoding.stream import SelfSimStream, WindowEstimate
from .decoding.transformer import SelfSimTransformer
from .errors import InputError
from .features.compute import compute_selfsim
from .features.concatenate import concatenate_selfsims
from .features.external import from_features
from .features.selfsim import SelfSim, read_selfsim
from .io.patient import Patient
from .io.reader import read_patient
from .mfbm.identification import MfbmFit, identify_mfbm
from .mfbm.model import MfbmModel, max_correlation
from .mfbm.montecarlo import MonteCarlo, monte_carlo
from .mfbm.synthesis import simulate_mfbm
from .notes import SelfSimWarning
from .report.patient import make_report
from .simulation.patient import simulate_patient
from .stats.cohort import compare_cohort
from .stats.compare import compare_states
from .stats.comparison import Comparison
from .stats.hypnogram import read_hypnogram
from .stats.persons.compare import compare_groups
from .stats.persons.result import GroupComparison
from .stats.states import label_annotations, label_states
from .study.analyze import analyze
from .study.result import Study

__all__ = [
    "Alarms",
    "Comparison",
    "GroupComparison",
    "HurstBootstrap",
    "HurstClusters",
    "HurstEstimate",
    "InputError",
    "LeaveOneSeizureOut",
    "MfbmFit",
    "MfbmModel",
    "MonteCarlo",
    "Patient",
    "SelfSim",
    "SelfSimStream",
    "SelfSimTransformer",
    "SelfSimWarning",
    "Sources",
    "Study",
    "WaveletCoherence",
    "WindowEstimate",
    "analyze",
    "bootstrap_hurst",
    "cluster_bootstrap",
    "cluster_hurst",
    "compare_cohort",
    "compare_groups",
    "compare_states",
    "compute_selfsim",
    "concatenate_selfsims",
    "datasets",
    "dip_test",
    "estimate_hurst",
    "evaluate_alarms",
    "feature_functions",
    "from_features",
    "identify_mfbm",
    "label_annotations",
    "label_states",
    "make_report",
    "max_correlation",
    "monte_carlo",
    "pool_alarms",
    "read_hypnogram",
    "read_patient",
    "read_selfsim",
    "simulate_mfbm",
    "simulate_patient",
    "wavelet_coherence",
]

__version__: str
