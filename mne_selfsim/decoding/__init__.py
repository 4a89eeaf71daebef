"""The exponents as features: for scikit-learn, mne-features and live streams."""
